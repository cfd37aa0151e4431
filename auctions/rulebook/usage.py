"""Which contracts have traded, who holds them, and whose collateral has moved.

Clearing keeps these figures. The rulebook may not import it, so clearing registers itself here at start-up.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple, Protocol

from auctions.rulebook import units


class OpenPosition(NamedTuple):
    account: str
    symbol: str
    quantity: int

    def __str__(self) -> str:
        return (
            f"{self.account} {'long' if self.quantity > 0 else 'short'} {abs(self.quantity):,} {self.symbol}"
        )


class Usage(Protocol):
    """Outrights only, legs included. Each figure is read when it is first asked for."""

    @property
    def traded(self) -> set[str]: ...

    @property
    def held(self) -> set[str]: ...

    @property
    def moved_accounts(self) -> set[str]:
        """Accounts that have had a deposit, a withdrawal or clearing's cash since their opening balance."""

    def positions(self, symbols: Collection[str]) -> list[OpenPosition]: ...


_source: Callable[[], Usage]


def register(source: Callable[[], Usage]) -> None:
    global _source
    _source = source


def current() -> Usage:
    return _source()


def positions_in(usage: Usage, symbols: Collection[str]) -> str:
    """The first few open positions in these symbols, for a message. Empty if there are none."""
    held = usage.held.intersection(symbols)
    return units.some([str(position) for position in usage.positions(held)]) if held else ""
