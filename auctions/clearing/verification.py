"""Checks the journal against its hash chain and the rules, and the registers and cash against the journal."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from auctions.clearing import follower, history, models, verify_fees, verify_history
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.registers.allocations import CONTRACT_KINDS, lines_of, outrights_moved
from auctions.clearing.registers.fees import fees_of
from auctions.clearing.registers.trading import outrights, sides
from auctions.clearing.verify_cash import CashCheck
from auctions.engine import editions
from auctions.engine.commands import OPPOSITE
from auctions.engine.core import Engine
from auctions.engine.events import Event, PositionClosed, Trade, TradeCancelled
from auctions.engine.records.post_trade import GiveUpEnded, GiveUpOffered, LotsMoved
from auctions.engine.snapshots import same_state
from auctions.feeds.routing import fill_of
from auctions.sequencer.entries import Entry, replay
from auctions.sequencer.errors import ReplayDiverged
from auctions.sequencer.stores import Journal, open_journal

MAX_PROBLEMS = 20
TRADE_COLUMNS = (
    "trade", "at_ns", "symbol", "price", "quantity", "facility", "step", "auction", "large_in_scale", "test",
    "buy_member", "buy_account", "buy_itm", "sell_member", "sell_account", "sell_itm",
)  # fmt: skip
CONTRACT_COLUMNS = ("kind", "trade", "member", "account", "symbol", "side", "price", "quantity")
FEE_COLUMNS = ("kind", "trade", "member", "account", "side", "quantity", "amount")
ALLOCATION_COLUMNS = ("allocation", "kind", "from_account", "to_account", "symbol", "quantity", "price")

Positions = dict[tuple[str, str], int]


@dataclass
class Stretch:
    """Entries that were not replayed: from one that did not give its stored events, to the next snapshot."""

    first: int
    last: int | None = None


@dataclass
class Findings:
    entries: int = 0
    trades: int = 0
    positions: int = 0
    problems: list[str] = field(default_factory=list)
    unreplayed: list[Stretch] = field(default_factory=list)
    # What an earlier release allowed, and nobody can now undo.
    warnings: list[str] = field(default_factory=list)

    def add(self, problem: str) -> None:
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append(problem)


class Register:
    """Stored rows, read in step with the replay. After one difference, the rest could only be noise."""

    def __init__(self, name: str, rows: Iterator[Any], findings: Findings) -> None:
        self._name, self._rows, self._findings = name, rows, findings
        self._agrees = True

    def expect(self, wanted: object, about: str) -> None:
        stored = next(self._rows, None)
        if self._agrees and stored != wanted:
            self._agrees = False
            has, should_have = (_shown(row) for row in (stored, wanted))
            self._findings.add(
                f"{about}: the register of {self._name} has {has}; the journal has {should_have}."
            )


class Replay:
    """Applies each entry under its own edition of the rules. `engine` is None within a `Stretch`."""

    def __init__(self, journal: Journal, findings: Findings) -> None:
        self._snapshots = {checkpoint.sequence: checkpoint.state for checkpoint in journal.checkpoints()}
        self._findings = findings
        self.engine: Engine | None = Engine()

    def follow(self, entry: Entry) -> None:
        if self.engine is not None:
            try:
                replay(self.engine, entry)
            except ReplayDiverged:
                self.engine = None
                self._findings.unreplayed.append(Stretch(entry.sequence))
        if state := self._snapshots.get(entry.sequence):
            self._meet_snapshot(entry.sequence, state)

    def _meet_snapshot(self, sequence: int, state: bytes) -> None:
        if self.engine is None:
            # Start-up, too, passes over one that it cannot load.
            with suppress(ValueError):
                self.engine = Engine.load(state)
                self._findings.unreplayed[-1].last = sequence
            return
        try:
            fault = (
                None if same_state(self.engine.dump(), state) else "is not the state that a replay reaches."
            )
        except ValueError as error:
            fault = f"cannot be read ({error})."
        if fault:
            self._findings.add(
                f"The snapshot at entry {sequence} {fault} Delete it while the venue is stopped."
            )


def verify() -> Findings:
    """Raises `JournalError` if the journal is damaged. Trading may go on meanwhile."""
    journal, findings = open_journal(), Findings()
    journal.audit()
    again, cash = Replay(journal, findings), CashCheck(findings.add)
    follower.catch_up()
    with transaction.atomic():
        through = models.Cursor.objects.select_for_update().get().sequence
        stored = {(row.account, row.symbol): row.quantity for row in models.Position.objects.all()}
        days = models.Turnover.objects.values_list("account", "symbol").annotate(
            lots=Sum(F("bought") - F("sold"))
        )
        daily = {(account, symbol): lots for account, symbol, lots in days}
        cash.start(through)

    check = TradeCheck(through, findings)
    for entry in journal.entries(limit=through):
        again.follow(entry)
        cash.follow(entry)
        findings.entries += 1
        for event in entry.events:
            check.follow(event)
    check.finish()

    replayed = _positions_in(again.engine) if again.engine else check.booked
    findings.positions = sum(map(bool, replayed.values()))
    for name, held in (
        ("stored position", stored),
        ("daily turnover", daily),
        ("sum of contracts", check.booked),
    ):
        _compare_positions(name, held, replayed, findings)
    cash.finish(again.engine)
    _check_history(through, again.engine, findings)
    return findings


def _check_history(through: int, engine: Engine | None, findings: Findings) -> None:
    for problem in (*verify_fees.fee_problems(through), *verify_history.handoff_problems()):
        findings.add(problem)
    not_upgraded = engine is not None and engine.market.edition == editions.FIRST
    allowed_until = through if not_upgraded else history.edition_began(editions.FIRST + 1)
    for sequence, description in verify_history.revaluations(through):
        (findings.warnings.append if sequence <= allowed_until else findings.add)(description)


class TradeCheck:
    def __init__(self, through: int, findings: Findings) -> None:
        def rows(queryset: QuerySet[Any, Any]) -> Iterator[Any]:
            return queryset.filter(sequence__lte=through).order_by("id").iterator(ROWS_AT_A_TIME)

        fills = ((fill.member, fill.message()) for fill in rows(models.Fill.objects.all()))
        self._trades = Register("trades", rows(models.Trade.objects.values_list(*TRADE_COLUMNS)), findings)
        self._fills = Register("fills", fills, findings)
        self._contracts = Register(
            "contracts", rows(models.Contract.objects.values_list(*CONTRACT_COLUMNS)), findings
        )
        self._fees = Register("fees", rows(models.FeeCharge.objects.values_list(*FEE_COLUMNS)), findings)
        moves = rows(models.Allocation.objects.values_list(*ALLOCATION_COLUMNS))
        lines = ((line.member, line.message()) for line in rows(models.AllocationLine.objects.all()))
        self._allocations = Register("allocations", moves, findings)
        self._lines = Register("members' allocations", lines, findings)
        self._give_ups: dict[str, str] = {}
        self._through, self._findings = through, findings
        self._cancelled: set[str] = set()
        self.booked: Counter[tuple[str, str]] = Counter()

    def follow(self, event: Event) -> None:
        match event:
            case Trade():
                self._findings.trades += 1
                self._expect_trade(event)
                self._expect_contracts(event, "trade")
                self._expect_fees(event, "charge")
            case TradeCancelled():
                self._cancelled.add(event.trade.trade)
                self._expect_contracts(event.trade, "reversal")
                self._expect_fees(event.trade, "refund")
            case LotsMoved():
                self._expect_move(event)
            case GiveUpOffered():
                self._give_ups[event.give_up] = "waiting"
            case GiveUpEnded():
                self._give_ups[event.give_up] = event.outcome
            case PositionClosed():
                side, lots = "sell" if event.position > 0 else "buy", abs(event.position)
                row = ("expiry", "", event.member, event.account, event.symbol, side, event.price, lots)
                self._contracts.expect(row, f"Expiry of {event.symbol}")
                self.booked[event.account, event.symbol] -= event.position

    def finish(self) -> None:
        for register in (
            self._trades,
            self._fills,
            self._contracts,
            self._fees,
            self._allocations,
            self._lines,
        ):
            register.expect(None, "After the last trade")
        self._check_give_ups()
        marked = models.Trade.objects.filter(cancelled=True).exclude(cancelled_sequence__gt=self._through)
        differing = models.Trade.objects.filter(trade=OuterRef("trade")).exclude(
            cancelled=OuterRef("cancelled")
        )
        wrong = self._cancelled.symmetric_difference(marked.values_list("trade", flat=True))
        wrong.update(models.Fill.objects.filter(Exists(differing)).values_list("trade", flat=True))
        for trade in sorted(wrong):
            self._findings.add(
                f"Trade {trade}: the registers and the journal differ on whether it is cancelled."
            )

    def _expect_trade(self, trade: Trade) -> None:
        parties = {
            f"{side}_{name}": getattr(party, name)
            for side, party in sides(trade)
            for name in ("member", "account", "itm")
        }
        row = tuple(parties[name] if name in parties else getattr(trade, name) for name in TRADE_COLUMNS)
        self._trades.expect(row, f"Trade {trade.trade}")
        for side, party in sides(trade):
            self._fills.expect((party.member, fill_of(trade, side)), f"Trade {trade.trade}")

    def _expect_fees(self, trade: Trade, kind: str) -> None:
        for side, party, amount in fees_of(trade, kind):
            row = (kind, trade.trade, party.member, party.account, side, trade.quantity, amount)
            self._fees.expect(row, f"Trade {trade.trade}")

    def _expect_move(self, moved: LotsMoved) -> None:
        about, package = f"Allocation {moved.allocation}", moved.package
        between = (moved.allocation, moved.kind, moved.source.account, moved.to.account)
        self._allocations.expect((*between, package.symbol, package.quantity, package.price), about)
        for holder, line in lines_of(moved):
            self._lines.expect((holder.member, line), about)
            origin = (CONTRACT_KINDS[moved.kind], moved.allocation, holder.member, holder.account)
            for symbol, side, price, lots in outrights_moved(line):
                self._contracts.expect((*origin, symbol, side, price, lots), about)
                self.booked[holder.account, symbol] += lots if side == "buy" else -lots

    def _check_give_ups(self) -> None:
        rows = models.GiveUp.objects.filter(sequence__lte=self._through)
        stored = {
            (handle, direction, "waiting" if (ended or 0) > self._through else status)
            for handle, direction, status, ended in rows.values_list(
                "give_up", "direction", "status", "ended_sequence"
            )
        }
        wanted = {(handle, way, status) for handle, status in self._give_ups.items() for way in ("in", "out")}
        for handle in sorted({handle for handle, _, _ in stored ^ wanted}):
            self._findings.add(f"Give-up {handle}: the registers and the journal differ on how it stands.")

    def _expect_contracts(self, trade: Trade, kind: str) -> None:
        for side, party in () if trade.test else sides(trade):
            for symbol, does, price, lots in outrights(trade, side if kind == "trade" else OPPOSITE[side]):
                row = (kind, trade.trade, party.member, party.account, symbol, does, price, lots)
                self._contracts.expect(row, f"Trade {trade.trade}")
                self.booked[party.account, symbol] += lots if does == "buy" else -lots


def _positions_in(engine: Engine) -> Positions:
    accounts = engine.market.collateral.all_positions()
    return {(account, symbol): lots for account, held in accounts.items() for symbol, lots in held.items()}


def _compare_positions(name: str, held: Positions, replayed: Positions, findings: Findings) -> None:
    for account, symbol in sorted({*held, *replayed}):
        has, should_have = held.get((account, symbol), 0), replayed.get((account, symbol), 0)
        if has != should_have:
            findings.add(f"{account} in {symbol}: the {name} is {has}; the replay gives {should_have}.")


def _shown(row: object) -> str:
    return f"({', '.join(map(str, row))})" if isinstance(row, tuple) else "nothing"
