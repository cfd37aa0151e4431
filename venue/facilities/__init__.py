"""What staff are shown of each facility: its events in words, and its running auctions. No Django."""

from venue.facilities import block, block_rfq, book, rcross, rfc, rfs
from venue.facilities.base import StaffFacility

STAFF: dict[str, StaffFacility] = {
    "book": book.STAFF,
    "rfc": rfc.STAFF,
    "rcross": rcross.STAFF,
    "rfs": rfs.STAFF,
    "block": block.STAFF,
    "block_rfq": block_rfq.STAFF,
}
