"""Where these layouts were in 1.0.0."""

from auctions.fix.dialect.rcross import RFQ, RFQ_NOTICE
from auctions.fix.dialect.rfs import (
    ACCEPT,
    BEST_QUOTE,
    LAST_LOOK,
    LAST_LOOK_ANSWER,
    PENALTY,
    QUOTE,
    QUOTE_CANCEL,
    QUOTE_STATUS,
    STREAM_CLOSE,
    STREAM_END,
    STREAM_NOTICE,
    STREAM_REQUEST,
)
from auctions.fix.dialect.shared import REQUEST_ACK

__all__ = [
    "ACCEPT",
    "BEST_QUOTE",
    "LAST_LOOK",
    "LAST_LOOK_ANSWER",
    "PENALTY",
    "QUOTE",
    "QUOTE_CANCEL",
    "QUOTE_STATUS",
    "REQUEST_ACK",
    "RFQ",
    "RFQ_NOTICE",
    "STREAM_CLOSE",
    "STREAM_END",
    "STREAM_NOTICE",
    "STREAM_REQUEST",
]
