"""What a detector is given, and what it gives."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from auctions.clearing.terms import Terms
from auctions.engine.reference import Account
from venue.console import surveillance


class Span(NamedTuple):
    """The part of one trading day that has not been scanned: the entries after `after`, up to `through`."""

    day: date
    after: int
    through: int
    terms: Terms

    @property
    def sequences(self) -> dict[str, int]:
        return {"sequence__gt": self.after, "sequence__lte": self.through}

    @property
    def week(self) -> surveillance.Period:
        return self.day - surveillance.LOOK_BACK, self.day

    def kind_of(self, account: str) -> str:
        return self.terms.get(Account, account).kind

    def is_test(self, symbol: str) -> bool:
        return self.terms.product_of(symbol).test


class Occurrence(NamedTuple):
    member: str
    account: str
    sequence: int
    at_ns: int
    text: str
    auction: str = ""
    trade: str = ""


class Detector(NamedTuple):
    """`find` may repeat what it found in an earlier span of the same day."""

    title: str
    why: str
    find: Callable[[Span], Iterable[Occurrence]]
