"""What a member may ask of the venue. One vocabulary serves scenario files, the socket and REST."""

from auctions.engine.records import block, block_rfq, book, post_trade, protection, rcross, rfc, rfs
from auctions.engine.records.base import (
    OPPOSITE,
    AccountCode,
    BaseCommand,
    Direction,
    LegPrice,
    Part,
    QuoteSide,
    Side,
    TimeInForce,
)
from auctions.engine.records.book import Amend, Cancel, MassQuote, Order
from auctions.engine.records.protection import Protection, ProtectionReset
from auctions.engine.records.rcross import CrossSide, RCross, Rfq
from auctions.engine.records.rfc import Rfc, RfcResponse
from auctions.engine.records.rfs import (
    RfsAccept,
    RfsClose,
    RfsConfirm,
    RfsDecline,
    RfsOpen,
    RfsQuote,
    RfsQuoteCancel,
)


class MassCancel(BaseCommand, frozen=True, tag="mass_cancel"):
    """Cancel this ITM's orders, responses and quotes; a quote goes when its speed bump has run out."""

    symbol: str | None = None
    account: AccountCode | None = None


Command = (
    book.Commands
    | MassCancel
    | rfc.Commands
    | rcross.Commands
    | rfs.Commands
    | protection.Commands
    | block.Commands
    | block_rfq.Commands
    | post_trade.Commands
)
