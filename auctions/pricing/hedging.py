"""The future that makes an option or a strategy delta-neutral."""

from decimal import Decimal

from django.core.exceptions import ValidationError

from auctions.engine.prices import tick_at
from auctions.engine.reference import Instrument, Leg
from auctions.pricing.listings import OPTIONS
from auctions.pricing.marks import Marks


def hedge(marks: Marks, instrument: Instrument) -> Leg:
    """At the future's mark, and to the nearest 1% of delta. Raises ValidationError if there is none."""
    outrights = [each for _, each in marks.legs(instrument)]
    options = [each for each in outrights if each and each.kind in OPTIONS]
    if len(options) < len(outrights):
        raise ValidationError("Only options, and strategies of options alone, take a delta hedge.")
    nearest = min(options, key=lambda each: str(each.expiry))
    future = marks.listings.instruments.get(marks.listings.future_of(nearest) or "")
    if future is None:
        raise ValidationError("No future is listed to hedge these options with.")
    mark, price = marks.of(instrument), marks.price(future)
    if mark is None or mark.delta is None or price is None:
        raise ValidationError("Its delta is not known, since it has no mark with greeks.")
    delta = Decimal(f"{abs(mark.delta):.2f}")
    if not 0 < delta <= 1:
        raise ValidationError(f"Its delta is {mark.delta:.2f}, and a hedge is for 0.01 to 1.")
    tick = tick_at(marks.listings.products[future.product], price)
    return Leg(future.symbol, -1 if mark.delta > 0 else 1, delta, round(price / tick) * tick)


def can_hedge(marks: Marks, instrument: Instrument) -> bool:
    try:
        return bool(hedge(marks, instrument))
    except ValidationError:
        return False
