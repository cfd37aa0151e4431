"""What a facility gives the FIX gateway: the commands that it takes, and the reports that it sends."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from auctions.engine.answers import Ack, Reject
from auctions.engine.commands import Command
from auctions.feeds import messages as m
from auctions.fix.dialect.common import Flow
from auctions.fix.protocol.dictionary import Field, Fields, Layout, Message

if TYPE_CHECKING:
    from auctions.fix.context import Context
    from auctions.fix.reports.executions import Executions
    from auctions.fix.reports.tickets import Key, Tickets

# A command as the engine's parser takes it, without its type and id.
Data = dict[str, Any]
# From the request, the venue's answer, and the order that the request named, if any.
Rejection = Callable[[Message, Reject, "Executions", m.OrderReport | None], list[Message]]


@dataclass(frozen=True, kw_only=True)
class Inbound:
    """How FIX carries one command."""

    layout: Layout
    id_field: str
    build: Callable[[Fields, "Context"], Data]
    reject: Rejection
    # Which messages of its type are this command. None: those that no other command claims.
    claims: Callable[[Fields], bool] | None = None
    # Rewrites the standard fields that stand for the dialect's own. It may raise `Refusal`.
    from_standard: Callable[[Fields], None] = lambda fields: None
    # From the ITM, the command and the messages that it caused. Most commands' reports answer them.
    acknowledge: Callable[[str, Any, Sequence[m.Message]], Message] | None = None
    # Instead, from the command and the venue's answer. A repeat is then answered as the first was.
    answer: Callable[[Any, Ack], Message] | None = None
    # It claims a name that no other facility has, so it is asked before those that go by other fields.
    claims_by_name: bool = False
    # True if it may be accepted and cause no message. For any other command, that shows a repeat.
    may_cause_nothing: bool = False
    # Notes what the journal will not hold. The note is stored before the command is submitted.
    remember: Callable[[Fields, Any, "Tickets"], None] | None = None
    # A cancel does not change an order's terms, so it is never refused for repeating them.
    sets_terms: bool = True


class Recipient(NamedTuple):
    """A session, as one journal entry is reported. `command` is its own, if that caused the entry."""

    itm: str
    drop_copy: bool
    subscriptions: Container[str]
    command: Command | None = None


def to_trading_sessions(message: Any, recipient: Recipient) -> bool:
    return not recipient.drop_copy


def to_its_itm(message: Any, recipient: Recipient) -> bool:
    return not recipient.drop_copy and message.itm == recipient.itm


def to_its_itm_and_drop_copy(message: Any, recipient: Recipient) -> bool:
    return recipient.drop_copy or message.itm == recipient.itm


def to_subscribers(message: Any, recipient: Recipient) -> bool:
    """Every trading session, and a drop copy that has subscribed to the symbol."""
    return not recipient.drop_copy or message.symbol in recipient.subscriptions


def to_all_sessions(message: Any, recipient: Recipient) -> bool:
    return True


def always(message: Any) -> bool:
    return True


def never(message: Any) -> bool:
    return False


class Outbound(NamedTuple):
    """How FIX carries one feed message. The feeds have already decided that the member may see it."""

    # None for what is reported an entry at a time: execution reports and market data.
    render: Callable[[Any], Iterable[Message]] | None
    to: Callable[[Any, Recipient], bool] = to_trading_sessions
    # Whether it is stored for a resend, and sent after an absence. Otherwise it goes stale.
    kept: Callable[[Any], bool] = never


class NotSent(NamedTuple):
    why: str


class OrderKind(NamedTuple):
    # Its two sides share one id in the engine, and are cancelled or replaced as one.
    two_sided: bool = False
    # Its last report gives what was not matched in LeavesQty.
    reports_unmatched: bool = False
    # The session's own command has just created it.
    on_accepted: Callable[["Tickets", "Key", Any], None] | None = None


class Tracker:
    """What one session remembers of a facility between journal entries."""

    def follow(self, messages: Sequence[m.Message]) -> Sequence[m.Message]:
        """Take in one entry's messages, and return them as FIX reports them."""
        return messages


@dataclass(frozen=True)
class FixFacility:
    code: str
    # Its value of Facility (20001).
    letter: str
    flow: Flow | None = None
    # The fields that only its messages have.
    fields: Mapping[str, Field] = field(default_factory=dict)
    inbound: Mapping[type, Inbound] = field(default_factory=dict)
    # The commands that FIX does not carry, and why.
    not_offered: Mapping[type, str] = field(default_factory=dict)
    outbound: Mapping[type, Outbound | NotSent] = field(default_factory=dict)
    order_kinds: Mapping[str, OrderKind] = field(default_factory=dict)
    tracker: type[Tracker] | None = None
    # The field that holds an auction's number, and how standard fields name that auction.
    number_field: str = "AuctionNumber"
    auction_name: Callable[[int], str] = str
    # Whether a command settles a fill of another of the member's ITMs, which its sender then hears too.
    settles: Callable[[Command, m.Fill], bool] = lambda command, fill: False
    # For a strict session. What these leave that FIX 4.4 lacks goes into Text.
    to_standard: Mapping[Layout, Callable[[Fields], Message]] = field(default_factory=dict)
    # The message types that a member's wall between house and clients hides.
    walled_types: frozenset[str] = frozenset()
    # The version of the dialect that first had its letter.
    since: int = 2

    def numbered(self, auction: int | None) -> Fields:
        """An auction's number, as an execution report gives it."""
        # A handle is too large for some engines' whole numbers, so it goes as a name.
        named = auction is not None and self.number_field == "SecondaryOrderID"
        return {self.number_field: self.auction_name(auction or 0) if named else auction}
