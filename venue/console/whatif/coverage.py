"""Which proposed values a day put to the test. A value that nothing depended on earns no all-clear."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from msgspec.structs import asdict

from auctions.engine import events as e
from auctions.engine.answers import Answer, Reject
from auctions.engine.commands import Rfc, RfcResponse
from auctions.engine.inputs import Input, Submission
from auctions.engine.market import Market
from auctions.engine.reference import Definition, PenaltyTable, Product

# What a day must hold to test each value, by the rulebook's column.
NEEDS = {
    "rfc_pickup_percent": "a response at an RFC's own price",
    "rfc_algorithm": "a response to an RFC between a client and a house account",
    "rfc_book_joins": "a book order that could join an RFC's responses",
    "rfc_min_volume": "an RFC smaller than the day's minimum or, for a higher minimum, any RFC",
    "rfc_response_min_volume": "a response smaller than the day's minimum or, for a higher one, any response",
    "protect_book": "a book order better than an RFC's price",
    "uncross_within_bbo": "responses whose prices cross each other",
    "initiator_last": "a response from the member that began the RFC",
    "self_match_prevention": "a member's house accounts on opposite sides",
    "trade_within_bbo": "a response priced outside the BBO",
    "levels": "an offence that brings an account to this level",
    "decay_ms": "a penalty point that runs out",
    "scope": "an offence by a member that quotes from more than one account",
}
_MINIMUMS: dict[type, str] = {Rfc: "rfc_min_volume", RfcResponse: "rfc_response_min_volume"}

# A column, and for `levels` the level's number.
Value = tuple[str, int]


@dataclass(frozen=True)
class Trial:
    """A proposed value that differs from the day's, and how many journal entries depended on it."""

    column: str
    level: int
    occasions: int

    @property
    def needs(self) -> str:
        return NEEDS[self.column]


class Coverage:
    def __init__(self, product: str | None) -> None:
        self._product = product
        # The latest value on the day, and the proposed one.
        self._differing: dict[Value, tuple[Any, Any]] = {}
        self._fresh: dict[tuple[type, str], tuple[Definition, Definition]] = {}
        self._occasions: defaultdict[Value, set[int]] = defaultdict(set)
        # By version of the day, since their auction numbers may differ.
        self._running: dict[tuple[str, int], e.RfcStarted] = {}
        self._quoting: defaultdict[str, set[str]] = defaultdict(set)

    def trials(self) -> list[Trial]:
        self._note_differences()
        return [Trial(*value, len(self._occasions[value])) for value in self._differing]

    def compare(self, real: Definition, proposed: Definition) -> None:
        """Call this for each definition as it comes into force. It counts once a command meets it."""
        self._fresh[type(real), getattr(real, "code", "")] = real, proposed

    def _note_differences(self) -> None:
        fresh, self._fresh = self._fresh, {}
        for real, proposed in fresh.values():
            before, after = dict(_values(real)), dict(_values(proposed))
            for value in before | after:
                if before.get(value) != after.get(value):
                    self._differing[value] = before.get(value), after.get(value)

    def observe(
        self,
        version: str,
        sequence: int,
        market: Market,
        item: Input,
        answer: Answer,
        events: Iterable[e.Event],
    ) -> None:
        def ours(record: object) -> bool:
            instrument = market.instruments.get(getattr(record, "symbol", ""))
            return instrument is not None and instrument.product == self._product

        if self._fresh and isinstance(item, Submission):
            self._note_differences()
        tested: list[Value] = []
        if isinstance(item, Submission) and ours(item.command):
            tested += ((column, 0) for column in self._tested_by_command(item.command, answer))
        for event in events:
            match event:
                case e.RfcStarted() if ours(event):
                    self._running[version, event.auction] = event
                case e.RfcAllocated() if started := self._running.pop((version, event.auction), None):
                    tested += ((column, 0) for column in _tested_by_allocation(started, event))
                case e.OrderChanged(cause="self_match") if ours(event):
                    tested.append(("self_match_prevention", 0))
                case e.QuotePlaced():
                    self._quoting[event.provider.member].add(event.provider.account)
                case e.PenaltyChanged(cause="decay"):
                    tested.append(("decay_ms", 0))
                case e.PenaltyChanged(symbol=str()):
                    tested.append(("levels", event.points))
                    if len(self._quoting[event.member]) > 1:
                        tested.append(("scope", 0))
        for value in tested:
            self._occasions[value].add(sequence)

    def _tested_by_command(self, command: Any, answer: Answer) -> Iterator[str]:
        reason = answer.reason if isinstance(answer, Reject) else None
        if reason == "self_match":
            yield "self_match_prevention"
        column = _MINIMUMS.get(type(command), "")
        if (column, 0) in self._differing and reason in (None, "below_min_volume"):
            real, proposed = self._differing[column, 0]
            # Members knew the day's minimum, so they mostly sent nothing that a lower one would let in.
            if proposed > real or proposed <= command.quantity < real:
                yield column


def _values(definition: Definition) -> Iterator[tuple[Value, Any]]:
    named: dict[str, Any] = {}
    if isinstance(definition, PenaltyTable):
        named = asdict(definition)
        yield from ((("levels", number), level) for number, level in enumerate(named.pop("levels"), 1))
    elif isinstance(definition, Product) and definition.rfc:
        named = {f"rfc_{name}": value for name, value in asdict(definition.rfc).items()}
        named |= asdict(definition.controls)
    yield from (((column, 0), value) for column, value in named.items())


def _tested_by_allocation(rfc: e.RfcStarted, allocation: e.RfcAllocated) -> Iterator[str]:
    entrants = allocation.entrants
    bids, asks = ([each for each in entrants if each.side == side] for side in ("buy", "sell"))
    house_bidders, house_sellers = ({each.member for each in side if each.house} for side in (bids, asks))
    book_prices = {each.price for each in entrants if each.from_book}
    tested = {
        "rfc_pickup_percent": any(each.price == rfc.price for each in entrants),
        "rfc_algorithm": entrants and rfc.client_side,
        "rfc_book_joins": book_prices,
        "protect_book": book_prices - {rfc.price},
        "uncross_within_bbo": bids and asks and max(b.price for b in bids) >= min(a.price for a in asks),
        "initiator_last": any(each.member == rfc.buy.member for each in entrants),
        "self_match_prevention": house_bidders & house_sellers
        or rfc.buy.member in house_bidders | house_sellers,
        "trade_within_bbo": any(not allocation.bbo.contains(each.price) for each in entrants),
    }
    return (column for column, holds in tested.items() if holds)
