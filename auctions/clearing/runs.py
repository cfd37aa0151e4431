"""Clearing runs. Each starts where the last stopped and commits whole, so repeating one does no harm."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from auctions.clearing import bookings, cancelled_trades, corrections, days, fees, follower, reviews
from auctions.clearing.balances import InstrumentBalances
from auctions.clearing.models import (
    CashFlow,
    ClearingRun,
    Contract,
    Cursor,
    FeeCharge,
    Holding,
    PriceReview,
    RunPrice,
    Settlement,
)
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.models.collateral import new_reference
from auctions.clearing.money import exactly
from auctions.clearing.prices import DayPrices, Price, Pricing, Source
from auctions.clearing.terms import Terms
from auctions.engine.reference import Instrument
from auctions.rulebook import models as rulebook
from auctions.rulebook.instruments import set_reference_prices
from auctions.sequencer.errors import JournalError

Kind = ClearingRun.Kind

# Prices that the day's trading did not set, which leave the reference price alone.
CARRIED_OVER = (Source.PREVIOUS, Source.REFERENCE, Source.FINAL)


class OtherRuns(JournalError):
    def __init__(self, run: ClearingRun) -> None:
        super().__init__(
            f"Clearing run {run.number} settled entries that this journal does not have. "
            "Restore a backup, which holds the journal and the database together."
        )


@dataclass
class Outcome:
    run: ClearingRun
    prices: dict[str, Price] = field(default_factory=dict)
    cash: list[CashFlow] = field(default_factory=list)
    holdings: list[Holding] = field(default_factory=list)
    evidence: dict[str, list[str]] = field(default_factory=dict)
    # Prices that wait for staff, and the ids of the corrections that this run books.
    held: dict[str, Pricing] = field(default_factory=dict)
    corrections: list[int] = field(default_factory=list)


def last_run() -> ClearingRun | None:
    return ClearingRun.objects.order_by("-number").first()


def evening_done(day: date) -> bool:
    return ClearingRun.objects.filter(day=day, kind=Kind.EVENING).exists()


def close_ended_days() -> list[ClearingRun]:
    """Give each day that has ended its final run, in order; days on which the venue was down included."""
    made: list[ClearingRun] = []
    while True:
        last, reached = _last_and_reached()
        day = _open_day(last)
        if day is None or reached.day is None or day >= reached.day:
            return made
        outcome = _work_out(last, day, Kind.EVENING, days.last_sequence(day, reached), final=True)
        # The next day's price collars are set around these. Repeating this after a crash changes nothing.
        set_reference_prices(
            {symbol: price for symbol, (price, why) in outcome.prices.items() if why not in CARRIED_OVER}
        )
        if _commit(outcome, last):
            made.append(outcome.run)


def clear(kind: str) -> list[ClearingRun]:
    """Settle today so far, after any day that has ended. Returns the runs that were needed."""
    made: list[ClearingRun] = []
    while True:
        made += close_ended_days()
        last, reached = _last_and_reached()
        day = reached.day
        if day is None:
            return made
        if _open_day(last) != day:
            continue
        outcome = _work_out(last, day, Kind.EVENING if evening_done(day) else kind, reached.sequence)
        if _repeats(outcome, last):
            with transaction.atomic():
                _update_reviews(outcome)
            return made
        if _commit(outcome, last):
            return [*made, outcome.run]


def unpriced() -> list[str]:
    """Futures whose variation margin waits, because they have no public price or theirs awaits approval."""
    last = last_run()
    priced = Settlement.objects.filter(day=last.day if last else date.min).values("symbol")
    waiting = Holding.objects.exclude(symbol__in=priced).exclude(value=0)
    return sorted(set(waiting.values_list("symbol", flat=True)))


def unrated(made: list[ClearingRun]) -> list[str]:
    """Currencies whose cash these runs added to collateral one for one, because they have no rate."""
    own = rulebook.VenueSettings.current().currency
    missing: set[str] = set()
    for run in made:
        if run.moves_collateral:
            missing |= set(run.cash.values_list("currency", flat=True).distinct()) - {own, *run.rates}
    return sorted(missing)


def _last_and_reached() -> tuple[ClearingRun | None, Cursor]:
    last, reached = last_run(), follower.catch_up()
    if last is not None:
        ahead = (_open_day(last) or date.min) > (reached.day or date.min)
        if ahead or last.sequence > reached.sequence:
            raise OtherRuns(last)
    bookings.check_none_unknown()
    cancelled_trades.restate_prices()
    return last, reached


def _open_day(last: ClearingRun | None) -> date | None:
    """The earliest day that has not had its final run."""
    if last is None:
        return days.first_day()
    return last.day + days.DAY if last.final else last.day


def _new_contracts(run: ClearingRun, last: ClearingRun | None) -> QuerySet[Contract]:
    after = last.sequence if last else 0
    return Contract.objects.filter(day=run.day, sequence__gt=after, sequence__lte=run.sequence)


def _work_out(last: ClearingRun | None, day: date, kind: str, through: int, final: bool = False) -> Outcome:
    """Only reads, so that a long run holds no lock. Memory grows with positions, not with contracts."""
    number = last.number + 1 if last else 1
    run = ClearingRun(number, day, kind, final, through, contracts=0, ran_at=days.now())
    settings = rulebook.VenueSettings.current()
    run.reference, run.moves_collateral = new_reference(), settings.cash_moves_collateral
    run.rates = {currency: f"{rate:f}" for currency, rate in settings.rates.items()}
    outcome, terms = Outcome(run), Terms(through)
    with exactly():
        by_symbol = _balances(run, last)
    _price(outcome, terms, by_symbol)
    with exactly():
        outcome.corrections, outcome.cash = corrections.book(run, terms, by_symbol)
        for symbol, balances in sorted(by_symbol.items()):
            found = outcome.prices.get(symbol)
            instrument, product = terms.get(Instrument, symbol), terms.product_of(symbol)
            outcome.cash += balances.settle(instrument, product, found.price if found else None)
            outcome.holdings += balances.holdings(symbol)
    since = {"sequence__gt": last.sequence if last else 0, "sequence__lte": through}
    outcome.cash += fees.cash_flows(FeeCharge.objects.filter(day=day, **since))
    return outcome


def _balances(run: ClearingRun, last: ClearingRun | None) -> dict[str, InstrumentBalances]:
    """What the last run left, with the contracts since. It counts those in `run`."""
    by_symbol: defaultdict[str, InstrumentBalances] = defaultdict(InstrumentBalances)
    for held in Holding.objects.all():
        by_symbol[held.symbol].add(held.member, held.account, held.quantity, held.value)
    columns = ("member", "account", "symbol", "side", "price", "quantity", "kind")
    contracts = _new_contracts(run, last).values_list(*columns).iterator(ROWS_AT_A_TIME)
    for member, account, symbol, side, price, quantity, origin in contracts:
        lots = quantity if side == "buy" else -quantity
        by_symbol[symbol].add(member, account, lots, lots * price)
        if origin == "expiry":
            by_symbol[symbol].final_price = price
        run.contracts += 1
    return dict(by_symbol)


def _price(outcome: Outcome, terms: Terms, by_symbol: dict[str, InstrumentBalances]) -> None:
    day = outcome.run.day
    prices = DayPrices(day, outcome.run.sequence, terms)
    fixed = _fixed_prices(day, by_symbol)
    needed = {*by_symbol, *prices.symbols()}
    for symbol in sorted(needed | prices.symbols_with_orders()):
        instrument = terms.find(Instrument, symbol)
        if instrument is None or instrument.legs:
            continue
        if symbol not in needed and not prices.market_price(instrument, Pricing()):
            continue
        pricing = fixed.get(symbol) or prices.price(instrument)
        if pricing.held:
            outcome.held[symbol] = pricing
        elif pricing.found:
            outcome.prices[symbol], outcome.evidence[symbol] = pricing.found, pricing.evidence
    # Volatilities are implied from reference prices, so those of options that nobody holds must move too.
    for symbol, pricing in prices.theoretical_prices().items():
        if pricing.found and not (symbol in needed or symbol in outcome.prices or symbol in outcome.held):
            outcome.prices[symbol], outcome.evidence[symbol] = pricing.found, pricing.evidence


def _fixed_prices(day: date, by_symbol: dict[str, InstrumentBalances]) -> dict[str, Pricing]:
    """An instrument that expired today keeps the price that it had, until it is closed at its final one."""
    settled = Settlement.objects.filter(day=day)
    in_review = PriceReview.objects.waiting().filter(day=day, kind=PriceReview.Kind.FINAL).values("symbol")
    expired = rulebook.Instrument.objects.filter(symbol__in=in_review, status="expired").values("symbol")
    fixed = {
        row.symbol: Pricing(Price(row.price, row.source), evidence=["Its final price awaits approval."])
        for row in settled.filter(symbol__in=expired)
    }
    closed = {symbol: each.final_price for symbol, each in by_symbol.items() if each.final_price is not None}
    closed |= dict(settled.filter(source=Source.FINAL).values_list("symbol", "price"))
    for symbol, price in closed.items():
        fixed[symbol] = Pricing(Price(price, Source.FINAL), evidence=["Positions were closed at this price."])
    return fixed


def _repeats(outcome: Outcome, last: ClearingRun | None) -> bool:
    run = outcome.run
    if last is None or (last.day, last.kind) != (run.day, run.kind) or run.contracts:
        return False
    if outcome.cash or outcome.corrections:
        return False
    settled = Settlement.objects.filter(day=run.day)
    return outcome.prices == {row.symbol: (row.price, row.source) for row in settled}


def _commit(outcome: Outcome, last: ClearingRun | None) -> bool:
    """False, with nothing written, if another run or a rebuild of the registers got in first."""
    run = outcome.run
    with transaction.atomic():
        reached = Cursor.objects.select_for_update().get()
        whole = reached.sequence >= run.sequence and _new_contracts(run, last).count() == run.contracts
        if not whole or last_run() != last:
            return False
        run.save(force_insert=True)
        for flow in outcome.cash:
            flow.run, flow.day = run, run.day
        CashFlow.objects.bulk_create(outcome.cash, ROWS_AT_A_TIME)
        Holding.objects.all().delete()
        Holding.objects.bulk_create(outcome.holdings, ROWS_AT_A_TIME)
        _store_prices(outcome)
        _update_reviews(outcome)
        PriceReview.objects.filter(pk__in=outcome.corrections).update(run=run)
    bookings.send_if_running()
    return True


def _store_prices(outcome: Outcome) -> None:
    run, rows = (
        outcome.run,
        [found._asdict() | {"symbol": symbol} for symbol, found in outcome.prices.items()],
    )
    Settlement.objects.filter(day=run.day).delete()
    Settlement.objects.bulk_create((Settlement(day=run.day, **row) for row in rows), ROWS_AT_A_TIME)
    used = (RunPrice(run=run, evidence=outcome.evidence[row["symbol"]], **row) for row in rows)
    RunPrice.objects.bulk_create(used, ROWS_AT_A_TIME)


def _update_reviews(outcome: Outcome) -> None:
    reviews.lapse(outcome.run.day, outcome.prices)
    reviews.hold(outcome.run.day, PriceReview.Kind.MOVE, outcome.held, outcome.run.sequence)
