"""Where these layouts were in 1.0.0."""

from auctions.fix.dialect.book import (
    CANCEL,
    MASS_CANCEL,
    MASS_CANCEL_REPORT,
    MASS_STATUS_REQUEST,
    ORDER,
    REPLACE,
    STATUS_REQUEST,
)
from auctions.fix.dialect.rcross import CROSS_STATUS, RCROSS
from auctions.fix.dialect.rfc import RESPONSE, RFC, RFC_NOTICE
from auctions.fix.dialect.shared import CANCEL_REJECT, EXECUTION_REPORT

__all__ = [
    "CANCEL",
    "CANCEL_REJECT",
    "CROSS_STATUS",
    "EXECUTION_REPORT",
    "MASS_CANCEL",
    "MASS_CANCEL_REPORT",
    "MASS_STATUS_REQUEST",
    "ORDER",
    "RCROSS",
    "REPLACE",
    "RESPONSE",
    "RFC",
    "RFC_NOTICE",
    "STATUS_REQUEST",
]
