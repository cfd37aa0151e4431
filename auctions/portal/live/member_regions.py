"""The regions that show a member's own business."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from msgspec.structs import replace

from auctions.engine.facilities import PUBLIC
from auctions.feeds.view import View
from auctions.portal import marks
from auctions.portal.facilities import block, block_rfq
from auctions.portal.facilities.base import Card, Key
from auctions.portal.facilities.rfs import ProviderCard
from auctions.portal.live.board import MOST_ORDERS, Board, Changes
from auctions.portal.live.pieces import Piece, Region, piece
from auctions.portal.market import may_trade
from auctions.portal.tickets.fees import maker_rate
from auctions.rulebook.units import some
from participants.access import Access

MOST_CARDS = 40
MOST_STREAMS = 500
MOST_TIMEOUTS = 3


class Choice(NamedTuple):
    """An account, as a list offers it."""

    code: str
    kind: str


class OfMember(Region):
    def __init__(self, board: Board, access: Access) -> None:
        self.board, self.access = board, access

    def may_use(self, account: str) -> bool:
        return may_trade(self.access, account)

    def streams(self) -> list[ProviderCard | block_rfq.ProviderCard]:
        """All that belongs on the desk: streams, and Block RFQs."""
        return [card for card in self.board.cards.all.values() if card.on_desk]


class Orders(OfMember):
    name = "orders"
    topics = frozenset({"orders"})

    def pieces(self, view: View) -> Iterator[Piece]:
        newest_first = view.orders(MOST_ORDERS)[::-1]
        own_itms_first = sorted(newest_first, key=lambda order: order.itm not in self.access.itms)
        for order in own_itms_first[:MOST_ORDERS]:
            mine = order.itm in self.access.itms and self.may_use(order.account)
            key = f"{order.itm} {order.id} {order.side}"
            yield piece("order", key, order=replace(order, at_ms=0), mine=mine)


class MoreOrders(OfMember):
    """A link to the orders for which the panel has no room."""

    name = "more-orders"
    topics = frozenset({"orders"})

    def pieces(self, view: View) -> Iterator[Piece]:
        if len(view.orders(MOST_ORDERS + 1)) > MOST_ORDERS:
            yield piece("more-orders", shown=MOST_ORDERS)


class Fills(OfMember):
    name = "fills"
    topics = frozenset({"fills"})

    def pieces(self, view: View) -> Iterator[Piece]:
        for fill in reversed(self.board.fills.values()):
            cancelled = fill.trade in self.board.cancelled
            walled = fill.facility not in PUBLIC and view.walled_off(fill.account)
            yield piece("fill", fill.trade + fill.side, fill=fill, cancelled=cancelled, walled=walled)


class Auctions(OfMember):
    name = "auctions"
    topics = frozenset({"auctions", "marks"})

    def __init__(self, board: Board, access: Access, accounts: tuple[Choice, ...] = ()) -> None:
        """`accounts` are those for which the user can approve a block."""
        super().__init__(board, access)
        self.accounts = accounts

    def pieces(self, view: View) -> Iterator[Piece]:
        cards = (entry for entry in self.board.cards.all.items() if not entry[1].on_desk)
        for (kind, key), card in islice(sorted(cards, key=self._rank), MOST_CARDS):
            trades = self.may_use(card.account) if card.account else bool(self.access.itms)
            # Only where they are needed, so that members still share the rendering of a public card.
            accounts = self.accounts if isinstance(card, block.PartyCard) else ()
            mark, fee = marks.shown_now(view, card.symbol), maker_rate(view, card.symbol, card.facility)
            yield piece(
                card.template,
                f"{kind} {key}",
                card=card,
                mark=mark,
                trades=trades,
                accounts=accounts,
                fee=fee,
            )

    @staticmethod
    def _rank(entry: tuple[Key, Card]) -> tuple[bool, int]:
        """The viewer's own first, newest on top; then everyone else's, so that a new one moves nothing."""
        card = entry[1]
        return not card.own, -card.since_ms if card.own else card.since_ms


class StreamCount(OfMember):
    name = "stream-count"
    topics = frozenset({"auctions"})

    def pieces(self, view: View) -> Iterator[Piece]:
        if waiting := [card for card in self.streams() if not card.ended]:
            only_streams = all(isinstance(card, ProviderCard) for card in waiting)
            yield piece("streams-open", count=len(waiting), kind="stream" if only_streams else "request")


class ToApprove(OfMember):
    """In the status bar: how many blocks wait for the viewer, and the time left for the first."""

    name = "to-approve"
    topics = frozenset({"auctions"})

    def pieces(self, view: View) -> Iterator[Piece]:
        ends_ms = [
            card.alleged.ends_ms
            for card in self.board.cards.all.values()
            if isinstance(card, block.PartyCard) and not (card.ended or card.approved_for)
        ]
        if ends_ms:
            yield piece("to-approve", count=len(ends_ms), ends_ms=min(ends_ms))


class StandingResponses(OfMember):
    name = "standing-responses"
    topics = frozenset({"standing-responses"})

    def pieces(self, view: View) -> Iterator[Piece]:
        return standing_count(self.board.standing_responses or 0)

    def touched_by(self, changes: Changes) -> bool:
        """Until they have been counted, the page keeps the figure that it was served with."""
        return self.board.standing_responses is not None and super().touched_by(changes)


def standing_count(count: int) -> Iterator[Piece]:
    if count:
        yield piece("standing-responses", count=count)


class Restrictions(OfMember):
    """Whatever stops the member trading."""

    name = "restrictions"
    topics = frozenset({"restrictions"})

    def pieces(self, view: View) -> Iterator[Piece]:
        killed = {switch.code for switch in view.kill_switches()}
        barred = [itm.itm for itm in view.itms() if itm.suspended]
        accounts = view.accounts()
        barred += [account.account for account in accounts if account.suspended]
        notes = [
            f"{halt.code or 'The venue'} is halted: {halt.reason}"
            for halt in view.markets()
            if halt.change == "halted"
        ]
        if killed:
            notes.insert(0, f"Kill switch on: {', '.join(sorted(killed))}")
        elif barred:
            notes.insert(0, f"Suspended: {', '.join(barred)}")
        if notes:
            yield piece("barred", text=" · ".join(notes))
        if called := [account.account for account in accounts if account.margin_call]:
            yield piece("margin-call", accounts=some(called, 2))
        timeouts = {end for each in view.penalties() for end in each.timeouts_ms.items()}
        for symbol, until_ms in sorted(timeouts)[:MOST_TIMEOUTS]:
            yield piece("timed-out", f"{symbol} {until_ms}", symbol=symbol, until_ms=until_ms)


Standing = Restrictions  # The name in 1.0.0.


class Tripped(OfMember):
    """Market-maker protection that has tripped, with a reset for the first that this user may reset."""

    name = "tripped"
    topics = frozenset({"restrictions"})

    def pieces(self, view: View) -> Iterator[Piece]:
        if frozen := [each for each in view.protections() if each.frozen]:
            first = min(frozen, key=lambda each: not self.may_use(each.account))
            yield piece(
                "tripped",
                f"{first.account} {first.product}",
                state=replace(first, at_ms=0),
                others=len(frozen) - 1,
                trades=self.may_use(first.account),
            )


class OfProvider(OfMember):
    def __init__(self, board: Board, access: Access, account: str) -> None:
        super().__init__(board, access)
        self.account = account

    def timeouts(self, view: View) -> dict[str, int]:
        """An account can hold points of its own and its member's. The later time-out counts."""
        ends = (
            end
            for each in view.penalties()
            if each.account == self.account
            for end in each.timeouts_ms.items()
        )
        return dict(sorted(ends))


class Streams(OfProvider):
    name = "streams"
    topics = frozenset({"auctions", "marks"})

    def pieces(self, view: View) -> Iterator[Piece]:
        cards, timeouts = self.streams()[:MOST_STREAMS], self.timeouts(view)
        self.symbols = frozenset(card.symbol for card in cards)
        frozen = {each.product for each in view.protections() if each.frozen and each.account == self.account}
        for card in cards:
            quotes = {quote.side: quote for quote in card.quotes if quote.account == self.account}
            yield piece(
                card.template,
                card.number,
                card=replace(card, quotes=()),
                bid=quotes.get("bid"),
                ask=quotes.get("ask"),
                frozen=bool(frozen and (listed := view.instrument(card.symbol)) and listed.product in frozen),
                bbo=view.bbo(card.symbol),
                mark=marks.shown_now(view, card.symbol),
                trades=self.may_use(self.account),
                fee=maker_rate(view, card.symbol, card.facility),
                **(self._of_stream(card, timeouts) if isinstance(card, ProviderCard) else {}),
            )

    def _of_stream(self, card: ProviderCard, timeouts: dict[str, int]) -> dict[str, Any]:
        look = card.last_look
        bumps_ms = (quote.bump_ends_ms for quote in card.quotes if quote.account == self.account)
        return {
            "look": look if look and self.may_use(look.account) else None,
            "bump_ends_ms": max(bumps_ms, default=None),
            "timeout_ms": timeouts.get(card.symbol),
        }


class Penalties(OfProvider):
    name = "penalties"
    topics = frozenset({"penalties"})

    def pieces(self, view: View) -> Iterator[Piece]:
        own = (each for each in view.penalties() if each.account == self.account)
        held = max(own, key=lambda each: each.points, default=None)
        levels, points = view.penalty_table().levels, held.points if held else 0
        yield piece(
            "penalty",
            points=points,
            shared=view.penalty_table().scope == "member",
            top=len(levels),
            next_level=levels[min(points, len(levels) - 1)] if levels else None,
            next_decay_ms=held and held.next_decay_ms,
            timeouts=tuple(sorted(self.timeouts(view).items())),
        )
