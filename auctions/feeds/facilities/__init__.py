"""Each facility's part of the feeds."""

from auctions.engine.events import FacilityCode
from auctions.feeds.facilities import block, block_rfq, book, rcross, rfc, rfs
from auctions.feeds.facility import FacilityFeed

FEEDS: dict[FacilityCode, FacilityFeed] = {
    "book": book.FEED,
    "rfc": rfc.FEED,
    "rcross": rcross.FEED,
    "rfs": rfs.FEED,
    "block": block.FEED,
    "block_rfq": block_rfq.FEED,
}
