"""What a facility gives the console and the narration, and the phrases that they share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from auctions.engine.events import Bbo, Party, Step
from auctions.engine.market import Market


def words(name: str) -> str:
    return name.replace("_", " ")


@dataclass(frozen=True)
class Wording:
    """`clock` writes a time given in nanoseconds. A member that is not in `names` goes by its codes."""

    clock: Callable[[int], str]
    names: Mapping[str, str] = field(default_factory=dict)

    def who(self, member: str, code: str) -> str:
        return f"{self.names[member]} ({code})" if member in self.names else code

    def party(self, party: Party) -> str:
        return self.who(party.member, party.account)


# Gives an event's sentence, and then any lines of detail.
Narration = Callable[[Wording, Any], Iterable[str]]


class LiveAuction(NamedTuple):
    number: int
    symbol: str
    member: str
    quantity: int
    price: Decimal | None
    state: str
    since_ns: int


@dataclass(frozen=True)
class StaffFacility:
    # Words for each of its events, or None for one that only repeats another.
    narration: dict[type, Narration | None]
    # What each `step` of its trades means.
    steps: dict[str, str]
    # The events whose line in a timeline links to the auction's page.
    linked: frozenset[type] = frozenset()
    running: Callable[[Market], Iterable[LiveAuction]] = lambda market: ()
    # How many are running. The dashboard lists only the first few.
    count: Callable[[Market], int] = lambda market: 0


def bbo_line(bbo: Bbo) -> str:
    bid, ask = ("none" if price is None else f"{price:f}" for price in (bbo.bid, bbo.ask))
    return f"Best bid {bid}, best offer {ask}"


def step_lines(steps: Iterable[Step], meanings: Mapping[str, str]) -> Iterator[str]:
    for step in steps:
        side = f", {step.side} side" if step.side else ""
        cap = "" if step.cap is None else f" of at most {step.cap}"
        basis = "" if step.basis is None else f", a share of {step.basis}"
        yield f"Step {meanings[step.name]}{side}: {step.traded}{cap}{basis}"
