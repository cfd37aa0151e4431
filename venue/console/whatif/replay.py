"""Replays a day on a private engine, and records who got what. It has no Django and no I/O."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from auctions.engine.answers import Answer, Reject
from auctions.engine.commands import Side
from auctions.engine.core import Engine
from auctions.engine.events import Event, PenaltyChanged, QuoteRemoved, Trade
from auctions.engine.facilities import AUCTIONS
from auctions.engine.inputs import Define, Input, Submission
from auctions.engine.reference import Definition, PenaltyTable, Product
from auctions.rulebook import units
from auctions.sequencer.entries import Entry
from venue.console.whatif.coverage import Coverage, Trial
from venue.console.whatif.numbers import UNREAL as UNREAL
from venue.console.whatif.numbers import Numbers

AVERAGE_PLACES = 6

# Facility, number and symbol.
AuctionKey = tuple[str, int, str]
# Member, account and side.
Holder = tuple[str, str, Side]


@dataclass(frozen=True)
class Proposal:
    """`rfc` and `controls` hold only the values to change in `product`."""

    product: str | None = None
    rfc: dict[str, Any] = field(default_factory=dict)
    controls: dict[str, Any] = field(default_factory=dict)
    penalties: PenaltyTable | None = None

    def applied_to(self, definition: Definition) -> Definition:
        if isinstance(definition, PenaltyTable):
            return self.penalties or definition
        if isinstance(definition, Product) and definition.rfc and definition.code == self.product:
            rules, controls = (
                replace(definition.rfc, **self.rfc),
                replace(definition.controls, **self.controls),
            )
            return replace(definition, rfc=rules, controls=controls)
        return definition


@dataclass
class Share:
    lots: int = 0
    value: Decimal = Decimal(0)

    def __str__(self) -> str:
        return (
            f"{self.lots:,} at {units.number(round(self.value / self.lots, AVERAGE_PLACES))}"
            if self.lots
            else "0"
        )


@dataclass
class Conduct:
    offences: int = 0
    top_level: int = 0
    timeouts: int = 0
    quotes_cancelled: int = 0
    refused: int = 0


class DayResult:
    """What each account traded, and its penalties, in one version of the day."""

    def __init__(self, numbers: Numbers | None = None) -> None:
        self._numbers = numbers or Numbers()
        self.shares: dict[AuctionKey, defaultdict[Holder, Share]] = {}
        self.conduct: defaultdict[str, Conduct] = defaultdict(Conduct)
        self.trials: list[Trial] = []
        self._timeouts_ns: dict[str, dict[str, int]] = {}

    def enter(self, item: Input, answer: Answer, events: Iterable[Event]) -> None:
        if isinstance(item, Submission) and isinstance(answer, Reject) and answer.reason == "timed_out":
            self.conduct[getattr(item.command, "account", "")].refused += 1
        for event in events:
            match event:
                case Trade(test=False, auction=int(number)) if event.facility in AUCTIONS:
                    real = self._numbers.real(event.facility, number)
                    self._trade((event.facility, real, event.symbol), event)
                case PenaltyChanged(symbol=str(symbol)):
                    self._offence(event, symbol)
                case QuoteRemoved(cause="penalty"):
                    self.conduct[event.provider.account].quotes_cancelled += 1

    def _trade(self, key: AuctionKey, trade: Trade) -> None:
        shares = self.shares.setdefault(key, defaultdict(Share))
        holders: tuple[Holder, Holder] = (
            (trade.buy.member, trade.buy.account, "buy"),
            (trade.sell.member, trade.sell.account, "sell"),
        )
        for holder in holders:
            shares[holder].lots += trade.quantity
            shares[holder].value += trade.quantity * trade.price

    def _offence(self, event: PenaltyChanged, symbol: str) -> None:
        conduct = self.conduct[event.account]
        conduct.offences += 1
        conduct.top_level = max(conduct.top_level, event.points)
        before_ns = self._timeouts_ns.get(event.account, {}).get(symbol, 0)
        conduct.timeouts += event.timeouts_ns.get(symbol, 0) > before_ns
        self._timeouts_ns[event.account] = event.timeouts_ns


Ledger = DayResult  # The name in 1.0.0.


def replay(
    engine: Engine, entries: Iterable[Entry], first: int, proposal: Proposal
) -> tuple[DayResult, DayResult]:
    """What happened from entry `first` on, and what would have. Earlier entries only build the state.

    The engine takes its edition of the rules from its snapshot and from the entries, so it has the day's.
    """
    numbers, coverage = Numbers(), Coverage(proposal.product)
    happened, proposed = DayResult(), DayResult(numbers)
    for entry in entries:
        item, market = entry.input, engine.market
        if entry.sequence < first:
            engine.apply(entry.time_ns, item)
            continue
        if entry.sequence == first:
            listed = (
                each for code, each in market.products.items() if ("product", code) not in market.withdrawn
            )
            engine.apply(market.now_ns, _amended(Define((market.penalty_table, *listed)), proposal, coverage))
        if isinstance(item, Define):
            item = _amended(item, proposal, coverage)
        answer, events = engine.apply(entry.time_ns, numbers.renumbered(item))
        numbers.learn(entry, answer)
        happened.enter(entry.input, entry.answer, entry.events)
        proposed.enter(item, answer, events)
        coverage.observe("happened", entry.sequence, market, item, entry.answer, entry.events)
        coverage.observe("proposed", entry.sequence, market, item, answer, events)
    proposed.trials = coverage.trials()
    return happened, proposed


def _amended(item: Define, proposal: Proposal, coverage: Coverage) -> Define:
    amended = tuple(map(proposal.applied_to, item.definitions))
    for real, proposed in zip(item.definitions, amended, strict=True):
        coverage.compare(real, proposed)
    return Define(amended)
