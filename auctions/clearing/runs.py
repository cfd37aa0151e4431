"""Clearing runs. Each starts where the last stopped and commits whole, so repeating one does no harm."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from auctions.clearing import days, follower
from auctions.clearing.balances import InstrumentBalances
from auctions.clearing.models import CashFlow, ClearingRun, Contract, Cursor, Holding, Settlement, Trade
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.money import exactly
from auctions.clearing.prices import Price, Source, settlement_price
from auctions.clearing.terms import Terms
from auctions.engine.facilities import PUBLIC
from auctions.engine.reference import Instrument
from auctions.rulebook.instruments import set_reference_prices
from auctions.rulebook.models import SettlementPrice
from auctions.sequencer.errors import JournalError

Kind = ClearingRun.Kind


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
        fresh = (Source.IMPORTED, Source.LAST_TRADE)
        set_reference_prices(
            {symbol: price for symbol, (price, why) in outcome.prices.items() if why in fresh}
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
            return made
        if _commit(outcome, last):
            return [*made, outcome.run]


def unpriced() -> list[str]:
    """Futures whose variation margin waits, because the last run found no public price for them."""
    last = last_run()
    priced = Settlement.objects.filter(day=last.day if last else date.min).values("symbol")
    waiting = Holding.objects.exclude(symbol__in=priced).exclude(value=0)
    return sorted(set(waiting.values_list("symbol", flat=True)))


def _last_and_reached() -> tuple[ClearingRun | None, Cursor]:
    last, reached = last_run(), follower.catch_up()
    if last is not None:
        ahead = (_open_day(last) or date.min) > (reached.day or date.min)
        if ahead or last.sequence > reached.sequence:
            raise OtherRuns(last)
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
    outcome, terms = Outcome(run), Terms(through)
    by_symbol: defaultdict[str, InstrumentBalances] = defaultdict(InstrumentBalances)
    with exactly():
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

        finals = dict(Settlement.objects.filter(day=day, source=Source.FINAL).values_list("symbol", "price"))
        for symbol in sorted({*by_symbol, *_quoted_on(day)}):
            instrument, balances = terms.find(Instrument, symbol), by_symbol[symbol]
            if instrument is None or instrument.legs:
                continue
            final_price = finals.get(symbol, balances.final_price)
            found = (
                settlement_price(instrument, day, through)
                if final_price is None
                else Price(final_price, Source.FINAL)
            )
            if found:
                outcome.prices[symbol] = found
            outcome.cash += balances.settle(
                instrument, terms.product_of(symbol), found.price if found else None
            )
            outcome.holdings += balances.holdings(symbol)
    return outcome


def _quoted_on(day: date) -> set[str]:
    """Instruments that need a price on `day` even if nobody holds them."""
    return {
        *SettlementPrice.objects.filter(day=day).values_list("instrument__symbol", flat=True),
        *Settlement.objects.filter(day=day).values_list("symbol", flat=True),
        *Trade.objects.filter(day=day, test=False)
        .filter(facility__in=PUBLIC)
        .values_list("symbol", flat=True)
        .distinct(),
    }


def _repeats(outcome: Outcome, last: ClearingRun | None) -> bool:
    run = outcome.run
    if last is None or (last.day, last.kind) != (run.day, run.kind) or run.contracts or outcome.cash:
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
        Settlement.objects.filter(day=run.day).delete()
        settled = [
            Settlement(day=run.day, symbol=symbol, **found._asdict())
            for symbol, found in outcome.prices.items()
        ]
        Settlement.objects.bulk_create(settled, ROWS_AT_A_TIME)
    return True
