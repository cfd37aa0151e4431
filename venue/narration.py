"""The engine's events in words, with every name: for staff and for simulations, never for members."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine.facilities import ORDER_KINDS
from venue.facilities import STAFF
from venue.facilities.base import Narration, Wording, words

STEPS = {step: meaning for facility in STAFF.values() for step, meaning in facility.steps.items()}


class Narrator(Wording):
    def narrate(self, event: e.Event) -> list[str]:
        """A sentence, and then any lines of detail. Nothing for an event that only repeats another."""
        narration = NARRATION.get(type(event), _by_name)
        return list(narration(self, event)) if narration else []

    tell = narrate  # The name in 1.0.0.


def _by_name(wording: Wording, event: e.Event) -> Iterator[str]:
    yield words(str(event.__struct_config__.tag)).capitalize()


def _order(wording: Wording, order: e.OrderChanged) -> Iterator[str]:
    label, left = ORDER_KINDS[order.kind].label, order.quantity - order.filled
    kind = label if label[:2].isupper() else label.lower()
    owner = wording.who(order.member, order.account)
    if order.cause in ("new", "amended"):
        verb = "enters" if order.cause == "new" else "amends"
        terms = f"{order.side} {order.quantity} {order.symbol} at {order.price:f}"
        yield f"{owner} {verb} {kind} {order.id}: {terms}"
    elif order.status == "cancelled":
        yield f"The {kind} {order.id} of {owner} ends with {left} left ({words(order.cause)})"
    elif order.cause == "released":
        yield f"The {kind} {order.id} of {owner} stays in the book with {left} left"


def step_of(trade: e.Trade) -> str:
    """The part of its facility's rules under which a trade was made."""
    return STAFF[trade.facility].steps.get(trade.step) or STEPS[trade.step]


def _trade(wording: Wording, trade: e.Trade) -> Iterator[str]:
    deal = f"{wording.party(trade.buy)} buys {trade.quantity} {trade.symbol} at {trade.price:f}"
    yield f"Trade {trade.trade}: {deal} from {wording.party(trade.sell)} ({step_of(trade)})"
    for leg in trade.legs:
        yield f"Leg: {leg.side} {leg.quantity} {leg.symbol} at {leg.price:f}"


def _position_closed(wording: Wording, closed: e.PositionClosed) -> Iterator[str]:
    holder = wording.who(closed.member, closed.account)
    yield f"The position of {holder}, {closed.position} {closed.symbol}, is closed at {closed.price:f}"


def _market(wording: Wording, market: e.MarketChanged) -> Iterator[str]:
    yield f"Trading in {market.code or 'the whole venue'} is {market.change}"


def _kill_switch(wording: Wording, switch: e.KillSwitchUsed) -> Iterator[str]:
    done = "engaged" if switch.engaged else "released"
    bump = ", inside a speed bump" if switch.inside_speed_bump else ""
    by = "the member" if switch.by == "member" else "staff"
    yield f"The kill switch of {wording.who(switch.member, switch.code)} is {done} by {by}{bump}"


def _rules(wording: Wording, rules: e.RulesChanged) -> Iterator[str]:
    yield f"The rules or instruments of {', '.join(rules.products) or 'the whole venue'} change"


NARRATION: dict[type, Narration | None] = {
    e.OrderChanged: _order,
    e.LevelChanged: None,
    e.Trade: _trade,
    e.TradePublished: lambda wording, event: [f"Trade {event.trade.trade} is published"],
    e.TradeCancelled: lambda wording, event: [f"Trade {event.trade.trade} is cancelled: {event.reason}"],
    e.PositionClosed: _position_closed,
    e.MarketChanged: _market,
    e.KillSwitchUsed: _kill_switch,
    e.PermissionsChanged: None,
    e.RulesChanged: _rules,
    e.DayStarted: lambda wording, event: [f"The trading day {event.day} begins"],
    e.EditionStarted: lambda wording, event: [f"Edition {event.edition} of the rules begins"],
    **{event: narration for facility in STAFF.values() for event, narration in facility.narration.items()},
}
