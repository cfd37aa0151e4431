"""The name of `venue.server.request_queues` in 1.0.0."""

from venue.server.request_queues import AT_ONCE, LONGEST_READ_S, TOO_MANY, WAITING, by_key, for_reads
from venue.server.request_queues import RequestQueue as Line

__all__ = ["AT_ONCE", "LONGEST_READ_S", "TOO_MANY", "WAITING", "Line", "by_key", "for_reads"]
