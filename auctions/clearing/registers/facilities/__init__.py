"""What each facility writes to the registers."""

from auctions.clearing.registers.facilities import book, rcross, rfc, rfs
from auctions.clearing.registers.facilities.base import FacilityRegister

REGISTERS: dict[str, FacilityRegister] = {
    "book": book.REGISTER,
    "rfc": rfc.REGISTER,
    "rcross": rcross.REGISTER,
    "rfs": rfs.REGISTER,
}
