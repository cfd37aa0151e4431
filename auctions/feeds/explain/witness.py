"""A finished auction's events, and the messages that one viewer was sent about them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from auctions.engine import events as e
from auctions.engine.commands import Side
from auctions.engine.facilities import INITIATING_KINDS
from auctions.engine.prices import written
from auctions.engine.reference import Product
from auctions.feeds import messages as m
from auctions.feeds.audiences import Audience, Everyone, Owner
from auctions.feeds.explain.records import Execution, Explanation
from auctions.feeds.routing import route
from auctions.feeds.viewer import Viewer

AVERAGE_STEP = Decimal("0.000001")

T = TypeVar("T")


class Witness:
    def __init__(self, events: Sequence[e.Event], viewer: Viewer, product: Product) -> None:
        self.viewer = viewer
        self.product = product
        self._events = events
        providers = (getattr(event, "provider", None) for event in events)
        self.quoted = any(provider and self.owns(provider) for provider in providers)
        self.heard = [
            message for event in events for audience, message in route(event) if self._among(audience)
        ]

    def owns(self, party: e.Party | e.Entrant) -> bool:
        return self.viewer.owns(party.member, party.account)

    def events(self, kind: type[T]) -> list[T]:
        return [event for event in self._events if isinstance(event, kind)]

    def event(self, kind: type[T]) -> T | None:
        return next(iter(self.events(kind)), None)

    def messages(self, kind: type[T]) -> list[T]:
        return [message for message in self.heard if isinstance(message, kind)]

    told = messages  # The name in 1.0.0.

    def last_reports(self, kind: e.OrderKind) -> list[m.OrderReport]:
        reports = (report for report in self.messages(m.OrderReport) if report.kind == kind)
        return list({(report.itm, report.id, report.side): report for report in reports}.values())

    def levels(self, step: str, side: Side | None) -> m.Levels:
        """What traded in a step; with a `side`, only where that was the auction's own."""
        traded: Counter[Decimal] = Counter()
        for trade in self.events(e.Trade):
            if trade.step == step and (side is None or getattr(trade, side).kind in INITIATING_KINDS):
                traded[trade.price] += trade.quantity
        return tuple(traded.items())

    def execution(
        self,
        side: Side,
        account: str,
        quantity: int,
        fills: Iterable[m.Fill],
        price: Decimal | None,
        bbo: e.Bbo | None,
        client: bool = False,
    ) -> Execution:
        cancelled = {notice.fill.trade for notice in self.messages(m.FillCancelled)}
        kept = [fill for fill in fills if fill.side == side and fill.trade not in cancelled]
        filled = sum(fill.quantity for fill in kept)
        value = sum((fill.price * fill.quantity for fill in kept), Decimal(0))
        touch = None if bbo is None else bbo.ask if side == "buy" else bbo.bid

        def improvement(on: Decimal | None) -> Decimal | None:
            if on is None or not filled:
                return None
            saved = on * filled - value if side == "buy" else value - on * filled
            return written(saved * self.product.multiplier, Decimal("0.01"))

        average = written((value / filled).quantize(AVERAGE_STEP), self.product.tick) if filled else None
        return Execution(
            side, account, quantity, filled, average, improvement(price), improvement(touch), client
        )

    def own_sides_fills(self) -> list[m.Fill]:
        """The feed names the step only to an RFC's or a cross's own sides."""
        return [fill for fill in self.messages(m.Fill) if fill.step is not None]

    def explanation(self, **particulars: Any) -> Explanation:
        cancelled = [notice.fill.trade for notice in self.messages(m.FillCancelled)]
        cancelled += [notice.trade for notice in self.messages(m.PublicTradeCancelled)]
        return Explanation(
            currency=self.product.currency,
            multiplier=self.product.multiplier,
            fills=tuple(self.messages(m.Fill)),
            trades=tuple(self.messages(m.PublicTrade)),
            cancelled_trades=tuple(dict.fromkeys(cancelled)),
            **particulars,
        )

    def forget_the_tape(self) -> None:
        """The tape does not say which block a trade was part of, so a block's explanation must not."""
        public = (m.PublicTrade, m.PublicTradeCancelled)
        self.heard = [message for message in self.heard if not isinstance(message, public)]

    def _among(self, audience: Audience) -> bool:
        if isinstance(audience, Everyone):
            return True
        if isinstance(audience, Owner):
            return audience.reached_by(self.viewer)
        if audience.among is not None:
            return self.viewer.member in audience.among and self.quoted
        # Who was a provider at the time is not in the events, but whoever quoted was one.
        return self.quoted and not (audience.besides and self._among(audience.besides))
