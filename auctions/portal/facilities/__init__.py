"""Each facility's part of the portal: its tickets, and its cards on the trading screen."""

from auctions.portal.facilities import block, block_rfq, book, post_trade, protection, rcross, rfc, rfs
from auctions.portal.facilities.base import PortalFacility

PORTAL: dict[str, PortalFacility] = {
    "book": book.PORTAL,
    "rfc": rfc.PORTAL,
    "rcross": rcross.PORTAL,
    "rfs": rfs.PORTAL,
    "block": block.PORTAL,
    "block_rfq": block_rfq.PORTAL,
}
TICKETS = {command: ticket for each in PORTAL.values() for command, ticket in each.tickets.items()}
TICKETS |= protection.TICKETS | post_trade.TICKETS
PROGRAMS_ONLY = frozenset(command for each in PORTAL.values() for command in each.programs_only)
