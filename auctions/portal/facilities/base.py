"""What a facility gives the portal, and the cards that it keeps up to date from a viewer's feed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from auctions.engine.answers import Ack
from auctions.feeds import messages as m
from auctions.portal.tickets.base import CommandForm
from participants.access import Access

LINGER_MS = 5_000
OWN_LINGER_MS = 30_000

# The kind of card, and its auction's number or symbol.
Key = tuple[str, int | str]


class Card(Struct, frozen=True, kw_only=True):
    """One auction on a screen. A finished one stays for a while, to show how it ended."""

    # Drawn by `templates/portal/live/<template>.html`.
    template: ClassVar[str]
    # With `number`, it names the auction in the notice of what ended while a page was offline.
    facility: ClassVar[str] = ""
    # It belongs on the provider's desk, not on the trading screen.
    on_desk: ClassVar[bool] = False

    symbol: str
    since_ms: int
    number: int | None = None
    # The viewer began it.
    own: bool = False
    ended: bool = False
    gone_ms: int | None = None
    note: str = ""
    bought: int = 0
    sold: int = 0

    @property
    def involved(self) -> bool:
        return bool(self.own or self.bought or self.sold)

    @property
    def account(self) -> str | None:
        """The account that a user must be able to trade to use the card's buttons; None for any."""
        return None


class CardSet:
    def __init__(self) -> None:
        self.all: dict[Key, Any] = {}

    def change(self, key: Key, **changes: Any) -> None:
        if key in self.all:
            self.all[key] = replace(self.all[key], **changes)

    def add_fill(self, key: Key, fill: m.Fill) -> None:
        total = "bought" if fill.side == "buy" else "sold"
        self.change(key, **{total: getattr(self.all.get(key), total, 0) + fill.quantity})

    def end(self, key: Key, at_ms: int, note: str) -> None:
        if card := self.all.get(key):
            linger_ms = OWN_LINGER_MS if card.involved else LINGER_MS
            self.change(key, ended=True, note=note, gone_ms=at_ms + linger_ms)


CardHandler = Callable[[CardSet, Any], None]


class Ticket(NamedTuple):
    """How the portal sends one command: its form, and what it says when the venue accepts."""

    form: type[CommandForm]
    accepted: str | Callable[[Any, Ack], str]


@dataclass(frozen=True)
class PortalFacility:
    # The label of its tab on the ticket panel, given the product's rules for it.
    tab: Callable[[Any], str]
    tickets: dict[type[Struct], Ticket]
    # The key that opens that tab.
    key: str = ""
    # More context for its ticket's template.
    ticket_context: Callable[[Access], dict[str, Any]] = lambda access: {}
    # Its commands that no person would type, and so have no ticket.
    programs_only: tuple[type[Struct], ...] = ()
    # A handler for each of its messages, or None where no card shows it. A handler for `OrderReport` or
    # `Fill` is given those of this facility's auctions only; a cancelled fill comes with a negative quantity.
    cards: dict[type, CardHandler | None] = field(default_factory=dict)
    # The text to announce, with a sound, once a message has reached the cards. It may be empty.
    alerts: dict[type, Callable[[CardSet, Any], str]] = field(default_factory=dict)
    # On the page that explains an auction: what its price is called, and its own words for any roles.
    price_name: str = "cross price"
    role_names: dict[str, str] = field(default_factory=dict)
    # Messages after which an account's requirement may differ.
    funded: frozenset[type] = frozenset()
    # Messages that are drawn at once, ahead of other screens.
    urgent: frozenset[type] = frozenset()
