"""Storing the prices and volatilities that staff, or their programs, supply."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils import timezone

from auctions.pricing.models import SuppliedVolatility, UnderlyingPrice
from auctions.rulebook.models import Product, VenueSettings
from auctions.sequencer.gateway import VenueDown, current


def now() -> datetime:
    """The venue's time, where it runs in this process."""
    with suppress(VenueDown):
        return datetime.fromtimestamp(current().now_ns() / 1e9, UTC)
    return timezone.now()


@transaction.atomic
def set_price(
    underlying: str, price: Decimal, *, author: str, reference_price: Decimal | None = None
) -> UnderlyingPrice:
    row = UnderlyingPrice.objects.select_for_update().filter(underlying=underlying).first()
    at, zone = now(), VenueSettings.current().timezone
    if reference_price is None:
        reference_price = row.reference_on(at.astimezone(ZoneInfo(zone)).date(), zone) if row else price
    row = row or UnderlyingPrice(underlying=underlying)
    row.price, row.reference_price, row.supplied_at, row.supplied_by = price, reference_price, at, author
    row.full_clean()
    row.save()
    return row


@transaction.atomic
def set_smile(
    product: Product, expiry: date, by_strike: Mapping[Decimal, Decimal], *, author: str
) -> list[SuppliedVolatility]:
    """Replace an expiry's supplied smile. With no points, it is fitted from the market again."""
    Product.objects.select_for_update().get(pk=product.pk)
    SuppliedVolatility.objects.filter(product=product, expiry=expiry).delete()
    shared = {"product": product, "expiry": expiry, "supplied_at": now(), "supplied_by": author}
    rows = [
        SuppliedVolatility(strike=strike, volatility=volatility, **shared)
        for strike, volatility in sorted(by_strike.items())
    ]
    for row in rows:
        row.full_clean(validate_constraints=False)
    return SuppliedVolatility.objects.bulk_create(rows)
