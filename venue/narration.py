"""The engine's events in words, with every name: for staff and for simulations, never for members."""

from collections.abc import Iterator
from decimal import Decimal

from auctions.engine import events as e
from auctions.engine.facilities import FACILITIES, ORDER_KINDS
from auctions.engine.records.post_trade import GiveUpEnded, GiveUpOffered, LotsMoved, Package
from auctions.rulebook.units import counted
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
    return STAFF[trade.facility].steps.get(trade.step) or STEPS.get(trade.step) or words(trade.step)


def _trade(wording: Wording, trade: e.Trade) -> Iterator[str]:
    deal = f"{wording.party(trade.buy)} buys {trade.quantity} {trade.symbol} at {trade.price:f}"
    yield f"Trade {trade.trade}: {deal} from {wording.party(trade.sell)} ({step_of(trade)})"
    for leg in trade.legs:
        yield f"Leg: {leg.side} {leg.quantity} {leg.symbol} at {leg.price:f}"


def _position_closed(wording: Wording, closed: e.PositionClosed) -> Iterator[str]:
    holder = wording.who(closed.member, closed.account)
    yield f"The position of {holder}, {closed.position} {closed.symbol}, is closed at {closed.price:f}"


def _lots(package: Package) -> str:
    traded = "bought" if package.side == "buy" else "sold"
    return f"{package.quantity} {package.symbol} {traded} at {package.price:f}"


def _lots_moved(wording: Wording, moved: LotsMoved) -> Iterator[str]:
    source, to = (wording.who(each.member, each.account) for each in (moved.source, moved.to))
    title = {"allocation": "Allocation", "give_up": "Give-up", "reversal": "Reversal of"}[moved.kind]
    yield f"{title} {moved.allocation}: {_lots(moved.package)} move from {source} to {to}"
    for leg in moved.package.legs:
        if leg.symbol != moved.package.symbol:
            yield f"Leg: {leg.lots:+} {leg.symbol} at {leg.price:f}"


def _give_up_offered(wording: Wording, offer: GiveUpOffered) -> Iterator[str]:
    source = wording.who(offer.source.member, offer.source.account)
    to = wording.who(offer.to_member, offer.to_member)
    yield f"{source} offers give-up {offer.give_up} to {to}: {_lots(offer.package)}"


def _market(wording: Wording, market: e.MarketChanged) -> Iterator[str]:
    yield f"Trading in {market.code or 'the whole venue'} is {market.change}"


def _kill_switch(wording: Wording, switch: e.KillSwitchUsed) -> Iterator[str]:
    done = "engaged" if switch.engaged else "released"
    bump = ", inside a speed bump" if switch.inside_speed_bump else ""
    by = "the member" if switch.by == "member" else "staff"
    yield f"The kill switch of {wording.who(switch.member, switch.code)} is {done} by {by}{bump}"


def _rules(wording: Wording, rules: e.RulesChanged) -> Iterator[str]:
    yield f"The rules or instruments of {', '.join(rules.products) or 'the whole venue'} change"


def _cash(wording: Wording, cash: e.CashBooked) -> Iterator[str]:
    holder = wording.who(cash.member, cash.account)
    yield f"The collateral of {holder} moves by {cash.amount:+f} to {cash.collateral:f} ({cash.kind})"


def _margin_call(wording: Wording, call: e.MarginCall) -> Iterator[str]:
    state = "is on margin call" if call.called else "is no longer on margin call"
    figures = f"requirement {call.requirement:f}, collateral {call.collateral:f}"
    yield f"{wording.who(call.member, call.account)} {state}: {figures}"


COMMITMENTS = {
    "auction": "its auction runs to the end",
    "quote": "its firm quote stays until the speed bump ends",
    "last_look": "its last look counts as declined",
    "accept": "its accept is taken back during the provider's last look",
}


def _exit(wording: Wording, stop: e.ExitDeferred) -> Iterator[str]:
    where = f"{FACILITIES[stop.facility].label} {stop.auction}"
    holder = wording.who(stop.member, stop.account)
    effect = COMMITMENTS[stop.commitment]
    yield f"{holder} is stopped by its own member in {where} ({words(stop.cause)}): {effect}"


def _protection(wording: Wording, change: e.ProtectionChanged) -> Iterator[str]:
    whose = f"The protection of {wording.who(change.member, change.account)} in {change.product}"
    limits = change.limits
    if limits is None:
        yield f"{whose} is switched off"
    elif change.cause == "set":
        most = (
            f"{Decimal(limit):f} {unit}"
            for limit, unit in (
                (limits.quantity, "lots"),
                (limits.trades, "trades"),
                (limits.delta, "delta"),
                (limits.vega, "vega"),
            )
            if limit
        )
        freeze = "until a reset" if limits.freeze_ms is None else f"for {limits.freeze_ms} ms"
        yield f"{whose} is set: {' or '.join(most)} within {limits.window_ms} ms freeze it {freeze}"
    elif change.cause != "tripped":
        yield f"{whose} is reset" if change.cause == "reset" else f"{whose} is no longer frozen"


def _tripped(wording: Wording, trip: e.ProtectionTripped) -> Iterator[str]:
    whose = f"The protection of {wording.who(trip.member, trip.account)} in {trip.product}"
    bump = ", and takes a quote inside its speed bump" if trip.inside_speed_bump else ""
    yield f"{whose} trips after {counted(trip.quantity, 'lot')} in {counted(trip.trades, 'trade')}{bump}"
    yield f"Frozen until {'a reset' if trip.frozen_until_ns is None else wording.clock(trip.frozen_until_ns)}"


NARRATION: dict[type, Narration | None] = {
    e.OrderChanged: _order,
    e.LevelChanged: None,
    e.Trade: _trade,
    e.TradePublished: lambda wording, event: [f"Trade {event.trade.trade} is published"],
    e.TradeCancelled: lambda wording, event: [f"Trade {event.trade.trade} is cancelled: {event.reason}"],
    e.PositionClosed: _position_closed,
    LotsMoved: _lots_moved,
    GiveUpOffered: _give_up_offered,
    GiveUpEnded: lambda wording, ended: [f"Give-up {ended.give_up} ends: {words(ended.outcome)}"],
    e.CashBooked: _cash,
    e.MarginCall: _margin_call,
    e.ExitDeferred: _exit,
    e.ProtectionChanged: _protection,
    e.ProtectionTripped: _tripped,
    e.MarketChanged: _market,
    e.KillSwitchUsed: _kill_switch,
    e.PermissionsChanged: None,
    e.RulesChanged: _rules,
    e.DayStarted: lambda wording, event: [f"The trading day {event.day} begins"],
    e.EditionStarted: lambda wording, event: [f"Edition {event.edition} of the rules begins"],
    **{event: narration for facility in STAFF.values() for event, narration in facility.narration.items()},
}
