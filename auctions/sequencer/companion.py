"""The name of `auctions.sequencer.web_worker` in 1.0.0."""

from auctions.sequencer.web_worker import ENTRIES_PER_READ as ENTRIES_PER_TURN
from auctions.sequencer.web_worker import POLL_S
from auctions.sequencer.web_worker import WebWorkerGateway as CompanionGateway

__all__ = ["ENTRIES_PER_TURN", "POLL_S", "CompanionGateway"]
