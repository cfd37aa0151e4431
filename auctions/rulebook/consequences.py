"""Warnings of what a change would do to the live market, for its review."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.core.exceptions import ObjectDoesNotExist
from django.utils import timezone

from auctions.engine import reference
from auctions.engine.core import Engine
from auctions.engine.prices import tick_at
from auctions.rulebook import specs, trading_day, units, usage
from auctions.rulebook.external import EXTERNAL
from auctions.rulebook.models import (
    Calendar,
    Change,
    Collateral,
    Instrument,
    PenaltyTable,
    Product,
    VenueSettings,
)
from auctions.sequencer import gateway

OF_A_TICK = (
    "A change of tick cancels nothing. Resting orders keep their price and priority, and can still trade at "
    "that price even if it is off the new tick. New orders, and new prices in amendments, must be on the new "
    "tick. An auction that is running keeps the tick that it started with."
)
_OF_HOURS = (
    "The new hours apply at once. If they close the market now, running auctions end without trades and day "
    "orders are cancelled."
)
_OF_WITHDRAWAL = "Every order and auction there, or in a strategy built on it, is cancelled."
_OF_RETIRED_POSITIONS = (
    "Their holders cannot trade out of them. They go on using collateral and being settled, at a price that "
    "staff enter or else at the previous one, until their expiry closes them at the final price. A contract "
    "with no expiry is never closed."
)
OF_A_PAST_PRICE = (
    "A day that has had its final clearing run is not settled again by a price entered here. To book the "
    "difference, correct that run's price in the settlement review."
)
_OF_NEW_TERMS = "Orders that are working now stay, and would trade on the new terms."
_OF_CONTROLS = (
    "Each control applies from the next command. Nothing that is working is cancelled, and auctions that are "
    "running keep the values that they started with."
)
_OF_LOSSES = (
    "Once losses count, an account whose collateral does not cover what it owes can only reduce its risk."
)
_OF_CASH = (
    "From the next clearing run, each run's cash is added to collateral. Stop entering it by hand, or it "
    "will count twice."
)
_OF_RISK = "Nothing that is working is cancelled. The new figure is used from the next check of collateral."
_OF_PENALTIES = (
    "Accounts keep their points, and time-outs keep their end. A stream that is open keeps the table that "
    "it opened under."
)
_TICKS = {"tick", "tick_bands", *(f"{facility}_tick" for facility in specs.FACILITIES)}


def of(change: Change) -> list[str]:
    """Sentences for the author and the approver."""
    try:
        if change.action == Change.Action.BATCH:
            return [
                _OF_CONTROLS,
                *_of_money({name for part in change.parts() for name in part.values}),
                *of_missing_rates(),
            ]
        if change.model == "settlementprice":
            past = change.proposed_record().day < VenueSettings.current().today()
            return [OF_A_PAST_PRICE] if past else []
        if change.action == Change.Action.ADD and change.model == "product":
            return of_missing_rates([change.values["currency"]])
        edit = change.action == Change.Action.EDIT and change.model not in EXTERNAL
        return _of_edit(change) if edit else []
    except ObjectDoesNotExist:
        return ["The record no longer exists, so this change will fail."]


def of_missing_rates(
    currencies: Iterable[str] | None = None, settings: VenueSettings | None = None
) -> list[str]:
    """A warning if any of these currencies, or else of those that products use, has no rate."""
    settings = settings or VenueSettings.current()
    if currencies is None:
        currencies = Product.objects.filter(retired=False, test=False).values_list("currency", flat=True)
    missing = sorted(set(currencies) - {settings.currency, *settings.rates})
    warning = (
        f"There is no exchange rate for {units.some(missing)}, so one unit counts as 1 {settings.currency} "
        "against collateral. Set rates under Venue settings."
    )
    return [warning] if missing else []


def _of_edit(change: Change) -> list[str]:
    touched = set(change.values)
    match record := change.proposed_record():
        case Product():
            return [*_of_product(record, touched), *(_of_money(touched) if record.losses_count else ())]
        case Instrument():
            return list(_of_instrument(record, touched))
        case Calendar() if touched - {"name"} and record.products.exists():
            return [_OF_HOURS]
        case Collateral():
            return [_OF_RISK]
        case PenaltyTable():
            return [_OF_PENALTIES]
        case VenueSettings():
            money = _of_money(touched) if record.cash_moves_collateral else ()
            return [*_of_time_zone(change), *money, *of_missing_rates(settings=record)]
    return []


def _of_product(product: Product, touched: set[str]) -> Iterator[str]:
    if touched & _TICKS:
        yield OF_A_TICK
        yield resting_orders(specs.product_spec(product))
    if "calendar_id" in touched:
        yield _OF_HOURS
    if touched & {"multiplier", "currency"}:
        yield _OF_NEW_TERMS
        yield from of_missing_rates([product.currency])
    retiring = "retired" in touched and product.retired
    if retiring or "test" in touched:
        yield _OF_WITHDRAWAL
    if retiring:
        yield _of_retirement(product.symbols())
    if not touched & _TICKS:
        yield "Auctions that are running keep the values that they started with."


def _of_instrument(instrument: Instrument, touched: set[str]) -> Iterator[str]:
    withdrawn = "status" in touched and instrument.status != Instrument.Status.ACTIVE
    if withdrawn or "members" in touched:
        yield _OF_WITHDRAWAL
    if withdrawn and instrument.kind == Instrument.Kind.STRATEGY:
        yield "Positions are held in its legs, which go on trading."
    elif withdrawn and instrument.status == Instrument.Status.RETIRED:
        yield _of_retirement([instrument.symbol])
    elif touched & {"expiry", "members"} and (
        held := usage.positions_in(usage.current(), [instrument.symbol])
    ):
        if "expiry" in touched:
            closed = f"closed on {instrument.expiry}" if instrument.expiry else "never closed"
            yield f"These positions will be {closed}: {held}."
        if "members" in touched and instrument.members:
            yield f"A member that is left out cannot trade out of its position. It is held by: {held}."
    if touched & {"strike", "expiry"}:
        yield _OF_NEW_TERMS
    if "initial_margin" in touched:
        yield _OF_RISK


def _of_retirement(symbols: list[str]) -> str:
    held = usage.positions_in(usage.current(), symbols)
    return (
        f"These positions are open: {held}. {_OF_RETIRED_POSITIONS}" if held else "Nobody holds a position."
    )


def _of_money(touched: set[str]) -> Iterator[str]:
    if "losses_count" in touched:
        yield _OF_LOSSES
    if "cash_moves_collateral" in touched:
        yield _OF_CASH


def _of_time_zone(change: Change) -> Iterator[str]:
    now = timezone.now()
    moment = max(change.effective_at or now, now)
    if (start := trading_day.earliest_start(change, moment)) > moment:
        yield (
            f"The date in {change.values['timezone']} is not the trading day, which must not jump. So this "
            f"whole change waits until {start:%Y-%m-%d %H:%M} UTC, and can be withdrawn until then."
        )
    elif "timezone" in change.values:
        yield f"The trading day stays as it is, and will end at midnight in {change.values['timezone']}."


def resting_orders(proposed: reference.Product) -> str:
    """A sentence about the product's book as it is now."""

    def prices(engine: Engine) -> Counter[Decimal]:
        market = engine.market
        books = (
            book for symbol, book in market.books.items() if market.product_of(symbol).code == proposed.code
        )
        return Counter(order.price for book in books for order in book.orders())

    try:
        resting = gateway.current().read(prices)
    except gateway.VenueDown:
        return "The market is not running, so its resting orders cannot be counted."
    if not resting:
        return f"No order is resting in {proposed.code} now."
    off_tick = sum(count for price, count in resting.items() if price % tick_at(proposed, price))
    orders = units.counted(resting.total(), "order")
    return f"Of {orders} resting in {proposed.code} now, {off_tick:,} would be off the new tick."
