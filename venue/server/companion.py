"""The name of `venue.server.web_worker` in 1.0.0."""

from venue.server.web_worker import CAN_FORK, NICENESS, STOP_WAIT_S
from venue.server.web_worker import WebWorker as Companion

__all__ = ["CAN_FORK", "NICENESS", "STOP_WAIT_S", "Companion"]
