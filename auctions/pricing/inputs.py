"""What marks are worked out from, besides the instruments' own terms."""

from datetime import date
from typing import Literal, NamedTuple

from msgspec import Struct

from auctions.pricing.formulas import Model

Source = Literal["supplied", "quote", "trade", "smile", "reference", "legs"]


class Parameters(NamedTuple):
    """A product's settings. `rate` is continuously compounded, and 0.03 for 3%."""

    model: Model = "black76"
    rate: float = 0.0
    min_size: int = 10
    max_spread_ticks: int = 20


class Observed(NamedTuple):
    """A price that the market gave today and, for an option, the volatility that it then implied."""

    price: float
    volatility: float | None
    source: Source
    at_ms: int


class Level(NamedTuple):
    """An underlying's price, and its price when the options' reference prices were set."""

    price: float
    reference: float | None
    source: Source
    at_ms: int


class SuppliedSmile(NamedTuple):
    by_strike: dict[float, float]
    at_ms: int


class Inputs(Struct, frozen=True):
    # By product, by symbol, by underlying, and by product and expiry.
    parameters: dict[str, Parameters] = {}
    observed: dict[str, Observed] = {}
    levels: dict[str, Level] = {}
    smiles: dict[tuple[str, date], SuppliedSmile] = {}
    # Futures that have no price for now, whatever their reference prices are.
    unpriced: frozenset[str] = frozenset()

    def parameters_of(self, product: str) -> Parameters:
        return self.parameters.get(product, _DEFAULTS)


_DEFAULTS = Parameters()
