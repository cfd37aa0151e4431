"""A ticket against the mark: prices typed as volatilities, its greeks, and a warning when it is far off."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from django.core.exceptions import ValidationError

from auctions.engine.prices import tick_at, written
from auctions.portal import marks as figures
from auctions.portal.market import Listing
from auctions.portal.tickets.warnings import Offer
from auctions.pricing import live
from auctions.pricing.formulas import POINT
from auctions.pricing.marks import Marks, units

# A price is far from the mark when these moves together could not explain it.
UNDERLYING_MOVE, VOLATILITY_MOVE = 0.01, 0.2
# For an option that has no greeks, as a share of its price; and the least for anything.
PREMIUM_MOVE, LEAST_TICKS = 0.25, 5
HIGHEST_PERCENT = 500
# A typed volatility is a limit, so its price is rounded in the trader's favour.
ROUNDING = {"buy": ROUND_FLOOR, "bid": ROUND_FLOOR, "sell": ROUND_CEILING, "ask": ROUND_CEILING}


def price_at(listing: Listing, facility_tick: Decimal | None, side: str, typed: Decimal) -> Decimal:
    """The price on the tick for a volatility: in percent, or in units of price under Bachelier."""
    marks, product = live.marks(), listing.product
    model = marks.inputs.parameters_of(product.code).model
    if typed <= 0 or (model == "black76" and typed > HIGHEST_PERCENT):
        raise ValidationError(f"A volatility is above 0, and at most {HIGHEST_PERCENT}%.")
    value = marks.price_at(listing.instrument, float(typed) * POINT[model])
    if value is None:
        raise ValidationError("A volatility needs an option whose underlying has a price. Enter a price.")
    price = Decimal(f"{value:.10f}")
    tick = tick_at(product, price, facility_tick)
    ticks = (price / tick).to_integral_value(ROUNDING.get(side, ROUND_HALF_EVEN))
    return written(ticks * tick, product.tick)


def assessment(listing: Listing, offers: list[Offer]) -> dict[str, Any] | None:
    """The context of `tickets/valuation.html`. None until there is something to say."""
    marks, instrument = live.marks(), listing.instrument
    mark, first = marks.of(instrument), next(iter(offers), None)
    if mark is None or first is None:
        return None
    price, sides = first.price, {each.side for each in offers}
    lots = max(each.quantity for each in offers) * (-1 if sides == {"sell"} else 1)
    gap = 0.0 if price is None else float(price) - mark.price
    far = abs(gap) > _tolerance(marks, listing)
    return {
        "mark": figures.shown(marks, instrument),
        "price": price,
        "volatility": "" if price is None else figures.implied(marks, instrument, price),
        "far": ("above" if gap > 0 else "below") if far else "",
        "whose": "Your" if len(sides) == 1 else "The buyer's",
        "delta": lots * mark.delta if lots and mark.model and mark.delta is not None else None,
        "vega": lots * (mark.vega or 0) * float(listing.product.multiplier),
        "currency": listing.product.currency,
    }


def _tolerance(marks: Marks, listing: Listing) -> float:
    total = 0.0
    for leg, outright in marks.legs(listing.instrument):
        if leg.price is not None or outright is None or (mark := marks.of(outright)) is None:
            continue
        if mark.delta is None:
            move = abs(mark.price) * PREMIUM_MOVE
        else:
            move = abs(mark.delta * (mark.underlying_price or mark.price)) * UNDERLYING_MOVE
        if mark.model and mark.vega and mark.volatility:
            move += mark.vega / POINT[mark.model] * mark.volatility * VOLATILITY_MOVE
        total += abs(units(leg)) * move
    return max(total, LEAST_TICKS * float(listing.product.tick))
