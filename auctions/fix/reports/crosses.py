"""Where `CrossWindows` was in 1.0.0."""

from auctions.fix.facilities.rcross import CrossWindows

__all__ = ["CrossWindows"]
