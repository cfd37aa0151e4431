"""What a member may ask of the venue. One vocabulary serves scenario files, the socket and REST."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

Side = Literal["buy", "sell"]
QuoteSide = Literal["bid", "ask"]
Direction = Literal["buy", "sell", "both"]
TimeInForce = Literal["day", "fak"]

OPPOSITE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class Part(Struct, frozen=True, gc=False, omit_defaults=True, forbid_unknown_fields=True):
    pass


class LegPrice(Part, frozen=True):
    symbol: str
    price: Decimal
    quantity: int


class CrossSide(Part, frozen=True):
    id: str
    account: str
    quantity: int
    tif: TimeInForce = "day"


class BaseCommand(Part, frozen=True):
    id: str


class Order(BaseCommand, frozen=True, tag="order"):
    """Place a limit order in the book."""

    symbol: str
    account: str
    side: Side
    price: Decimal
    quantity: int
    tif: TimeInForce = "day"


class Amend(BaseCommand, frozen=True, tag="amend"):
    """Give a book order a new price, a new total quantity, or both."""

    target: str
    price: Decimal | None = None
    quantity: int | None = None


class Cancel(BaseCommand, frozen=True, tag="cancel"):
    """Cancel an order, a response, or a cross in its Cross state."""

    target: str


class MassCancel(BaseCommand, frozen=True, tag="mass_cancel"):
    """Cancel this ITM's orders, responses and quotes; a quote goes when its speed bump has run out."""

    symbol: str | None = None
    account: str | None = None


class Rfc(BaseCommand, frozen=True, tag="rfc"):
    """Start, or queue, a Request for Cross."""

    symbol: str
    price: Decimal
    quantity: int
    buy_account: str
    sell_account: str
    legs: tuple[LegPrice, ...] = ()


class RfcResponse(BaseCommand, frozen=True, tag="rfc_response"):
    """Respond to the running RFC. Naming `auction` keeps a late response out of the next one."""

    symbol: str
    account: str
    side: Side
    price: Decimal
    quantity: int
    legs: tuple[LegPrice, ...] = ()
    auction: int | None = None


class Rfq(BaseCommand, frozen=True, tag="rfq"):
    """Ask the market for prices. Side `cross` authorises one R-Cross."""

    symbol: str
    side: Literal["buy", "sell", "cross"]
    quantity: int | None = None


class RCross(BaseCommand, frozen=True, tag="rcross"):
    """Submit an R-Cross or C-Cross."""

    symbol: str
    price: Decimal
    buy: CrossSide
    sell: CrossSide


class RfsOpen(BaseCommand, frozen=True, tag="rfs_open"):
    """Request a stream of quotes. A null `duration_ms` runs to the close."""

    symbol: str
    account: str
    quantity: int
    direction: Direction
    duration_ms: int | None
    speed_bump_ms: int = 0
    auto_confirm: bool = False


class RfsQuote(BaseCommand, frozen=True, tag="rfs_quote"):
    """Place or move a bid, an ask or both. `auto_confirm` makes them firm."""

    stream: int
    account: str
    bid: Decimal | None = None
    ask: Decimal | None = None
    lifetime_ms: int | None = None
    auto_confirm: bool | None = None


class RfsQuoteCancel(BaseCommand, frozen=True, tag="rfs_quote_cancel"):
    """Cancel one side of the account's quote, or both."""

    stream: int
    account: str
    side: QuoteSide | None = None


class RfsAccept(BaseCommand, frozen=True, tag="rfs_accept"):
    """Take the best quote, if it is at `price` or better."""

    stream: int
    price: Decimal
    side: Side | None = None
    quantity: int | None = None


class RfsConfirm(BaseCommand, frozen=True, tag="rfs_confirm"):
    """Stand by a quote in its last look."""

    stream: int
    account: str


class RfsDecline(BaseCommand, frozen=True, tag="rfs_decline"):
    """Refuse the trade in a last look, at the cost of a penalty point."""

    stream: int
    account: str


class RfsClose(BaseCommand, frozen=True, tag="rfs_close"):
    """End a stream early."""

    stream: int


Command = (
    Order
    | Amend
    | Cancel
    | MassCancel
    | Rfc
    | RfcResponse
    | Rfq
    | RCross
    | RfsOpen
    | RfsQuote
    | RfsQuoteCancel
    | RfsAccept
    | RfsConfirm
    | RfsDecline
    | RfsClose
)
