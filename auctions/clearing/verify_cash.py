"""Checks clearing's cash: against zero, against what the journal booked, and against the engine."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal

from auctions.clearing import bookings, costs, history
from auctions.clearing.models import CashFlow, ClearingRun, CollateralMovement, Transfer
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.money import exactly
from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.inputs import BookCash
from auctions.sequencer.entries import Entry


class CashCheck:
    def __init__(self, report: Callable[[str], None]) -> None:
        """Make it before the registers catch up: what is marked as booked by now must be in the journal."""
        self._report = report
        self._marked = set(ClearingRun.objects.filter(booked=True).values_list("reference", flat=True))
        self._transfers = set(
            Transfer.objects.filter(status=Transfer.Status.BOOKED).values_list("reference", flat=True)
        )
        self._seen: set[str] = set()
        self._expected: tuple[str, dict[str, BookCash]] = ("", {})

    def start(self, through: int) -> None:
        """Call this while the cursor is locked at `through`, so that no run commits between its reads."""
        self._through = through
        self._runs = {run.reference: run for run in ClearingRun.objects.exclude(reference="")}
        self._costs = defaultdict(Decimal, costs.at(through))

    def follow(self, entry: Entry) -> None:
        booking = entry.input
        if (
            not isinstance(booking, BookCash)
            or isinstance(entry.answer, Reject)
            or booking.reference in self._seen
        ):
            return
        self._seen.add(booking.reference)
        if booking.kind == "clearing":
            self._check_run(entry.sequence, booking)
        elif booking.kind != "opening":
            approved = Transfer.objects.filter(reference=booking.reference).exclude(decided_by="").first()
            if (
                not approved
                or approved.status == Transfer.Status.REJECTED
                or bookings.of_transfer(approved) != booking
            ):
                self._report(f"Entry {entry.sequence} booked a {booking.kind} that the ledger does not have.")

    def finish(self, engine: Engine | None) -> None:
        for problem in _unbalanced_runs():
            self._report(problem)
        for transfer in Transfer.objects.filter(reference__in=self._transfers - self._seen):
            self._report(f"{transfer} is marked as booked, but the journal lacks it.")
        self._allow_for_unsent()
        if engine is None:
            return
        collateral = engine.market.collateral
        balances = {(account, ""): collateral.balance(account) for account in collateral.funds}
        self._compare("collateral", self._movements(), balances)
        upgraded = history.edition_began(bookings.COSTS_EDITION)
        if engine.market.edition >= bookings.COSTS_EDITION and (
            not upgraded or bookings.OPENING in self._seen
        ):
            held = {
                (account, symbol): cost
                for account in collateral.funds
                for symbol, cost in collateral.costs(account).items()
            }
            self._compare("cost", self._costs, held)

    def _check_run(self, sequence: int, booking: BookCash) -> None:
        run = self._runs.get(bookings.run_reference(booking.reference))
        if run is None:
            self._report(f"Entry {sequence} booked the cash of a clearing run that is not stored.")
            return
        if self._expected[0] != run.reference:
            self._expected = run.reference, {each.reference: each for each in bookings.of_run(run)}
        if self._expected[1].get(booking.reference) != booking:
            self._report(f"Clearing run {run.number}: its cash is not what entry {sequence} booked.")

    def _allow_for_unsent(self) -> None:
        """Take the cash that is still on its way to the engine back out of clearing's costs."""
        for run in self._runs.values():
            members = bookings.members_cash(run).values_list("member", flat=True).distinct()
            if all(f"{run.reference}-{member}" in self._seen for member in members):
                continue
            if run.reference in self._marked:
                self._report(
                    f"Clearing run {run.number} is marked as booked, but the journal lacks its cash."
                )
            for booking in bookings.of_run(run):
                if booking.reference not in self._seen:
                    with exactly():
                        for line in booking.settled:
                            self._costs[line.account, line.symbol] -= line.amount

    def _movements(self) -> dict[tuple[str, str], Decimal]:
        totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
        rows = CollateralMovement.objects.filter(sequence__lte=self._through).values_list("account", "amount")
        with exactly():
            for account, amount in rows.iterator(ROWS_AT_A_TIME):
                totals[account, ""] += amount
        return totals

    def _compare(
        self,
        what: str,
        clearing: Mapping[tuple[str, str], Decimal],
        engine: Mapping[tuple[str, str], Decimal],
    ) -> None:
        for key in sorted({*clearing, *engine}):
            ours, theirs = clearing.get(key, Decimal(0)), engine.get(key, Decimal(0))
            if ours != theirs:
                whose = " in ".join(filter(None, key))
                self._report(f"{whose}: clearing has its {what} at {ours:f}; the replay gives {theirs:f}.")


def _unbalanced_runs() -> Iterator[str]:
    totals: defaultdict[tuple[int, str, str], Decimal] = defaultdict(Decimal)
    flows = CashFlow.objects.values_list("run", "symbol", "currency", "amount")
    with exactly():
        for run, symbol, currency, amount in flows.iterator(ROWS_AT_A_TIME):
            totals[run, symbol, currency] += amount
            if not totals[run, symbol, currency]:
                del totals[run, symbol, currency]
    for (run, symbol, currency), total in totals.items():
        yield f"Clearing run {run}: its cash in {symbol} adds up to {total:f} {currency}, not to zero."
