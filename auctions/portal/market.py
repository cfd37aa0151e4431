"""Reading the market, and its instruments, as a signed-in user may see them."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from msgspec import Struct

from auctions.engine.facilities import FACILITIES
from auctions.engine.prices import places
from auctions.engine.reference import CUSTOM, Instrument, Leg, Product
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.rulebook.shapes import SHAPES
from auctions.rulebook.units import plain
from auctions.sequencer.gateway import current
from participants.access import Access

T = TypeVar("T")


def look(access: Access, reader: Callable[[View], T]) -> T:
    return current().view(Viewer.of(access), reader)


def may_trade(access: Access, account: str) -> bool:
    accounts = access.trading_accounts
    return bool(access.itms) and (accounts is None or account in accounts)


class Listing(Struct, frozen=True):
    """An instrument with its product and, for a strategy, the instruments of its legs."""

    instrument: Instrument
    product: Product
    outrights: tuple[Instrument, ...] = ()

    @property
    def symbol(self) -> str:
        return self.instrument.symbol

    @property
    def description(self) -> str:
        instrument = self.instrument
        if instrument.shape == CUSTOM:
            # Its symbol says nothing of its legs.
            return ", ".join(map(_described, instrument.legs))
        shape = SHAPES.get(instrument.shape or "")
        strike = "" if instrument.strike is None else f"{plain(instrument.strike):f} "
        kind = shape.name.lower() if shape else instrument.kind
        expiry = f", {instrument.expiry.day} {instrument.expiry:%b %Y}" if instrument.expiry else ""
        return f"{self.product.underlying} {strike}{kind}{expiry}"

    @property
    def price_places(self) -> int:
        """The most decimals that any of its prices can have."""
        return price_places(self.product)

    def margin(self, quantity: int = 1) -> Decimal:
        """The most that this many lots can add to an account's requirement."""
        if not self.instrument.legs:
            return self.instrument.initial_margin * quantity
        legs = zip(self.instrument.legs, self.outrights, strict=True)
        return sum((leg.lots(quantity) * outright.initial_margin for leg, outright in legs), Decimal(0))


def _described(leg: Leg) -> str:
    if leg.delta is None:
        return f"{leg.ratio:+d} {leg.symbol}"
    return f"{leg.ratio * plain(leg.delta):+f}Δ {leg.symbol} at {leg.price:f}"


def price_places(product: Product) -> int:
    ticks = (getattr(facility.rules_of(product), "tick", None) for facility in FACILITIES.values())
    return max(map(places, (product.tick, *(band.tick for band in product.tick_bands), *filter(None, ticks))))


def listing_of(view: View, symbol: str) -> Listing | None:
    instrument = view.instrument(symbol)
    return listed(view, instrument) if instrument else None


def listed(view: View, instrument: Instrument) -> Listing | None:
    """None if its product or one of its legs has been withdrawn."""
    product = view.product(instrument.product)
    outrights = tuple(outright for leg in instrument.legs if (outright := view.instrument(leg.symbol)))
    if product is None or len(outrights) < len(instrument.legs):
        return None
    return Listing(instrument, product, outrights)


def fair_price(view: View, instrument: Instrument) -> Decimal | None:
    bbo = view.bbo(instrument.symbol)
    if bbo.bid is None or bbo.ask is None:
        return instrument.reference_price
    return (bbo.bid + bbo.ask) / 2
