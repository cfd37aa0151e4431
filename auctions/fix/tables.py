"""How FIX carries every command and feed message, gathered from the facilities and the shared files."""

from auctions.fix import allocations, risk
from auctions.fix.facilities import FACILITIES
from auctions.fix.facilities.base import Inbound, NotSent, Outbound
from auctions.fix.reports import general


def commands() -> dict[type, Inbound | str]:
    """A string says why FIX does not offer the command."""
    table: dict[type, Inbound | str] = {**risk.INBOUND, **allocations.INBOUND}
    for facility in FACILITIES.values():
        table |= {**facility.inbound, **facility.not_offered}
    return table


def inbound() -> dict[type, Inbound]:
    return {command: how for command, how in commands().items() if isinstance(how, Inbound)}


def messages() -> dict[type, Outbound | NotSent]:
    table = general.OUTBOUND | risk.OUTBOUND | allocations.OUTBOUND
    for facility in FACILITIES.values():
        table |= facility.outbound
    return table
