"""What each facility writes to the registers."""

from auctions.clearing.registers.facilities import block, block_rfq, book, rcross, rfc, rfs
from auctions.clearing.registers.facilities.base import FacilityRegister

REGISTERS: dict[str, FacilityRegister] = {
    "book": book.REGISTER,
    "rfc": rfc.REGISTER,
    "rcross": rcross.REGISTER,
    "rfs": rfs.REGISTER,
    "block": block.REGISTER,
    "block_rfq": block_rfq.REGISTER,
}
