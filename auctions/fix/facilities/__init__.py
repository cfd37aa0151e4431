"""Every facility's part of the FIX gateway. A new facility adds a file, and its entry here."""

from auctions.fix.facilities import block, block_rfq, book, rcross, rfc, rfs
from auctions.fix.facilities.base import FixFacility

FACILITIES: dict[str, FixFacility] = {
    facility.code: facility
    for facility in (
        book.FACILITY,
        rfc.FACILITY,
        rcross.FACILITY,
        rfs.FACILITY,
        block.FACILITY,
        block_rfq.FACILITY,
    )
}
