"""What clearing does to instruments."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from django.db import transaction

from auctions.rulebook.chunks import chunks
from auctions.rulebook.models import Instrument
from participants.outbox import mark_changed


@transaction.atomic
def set_reference_prices(prices: Mapping[str, Decimal | None]) -> None:
    """Store and publish new reference prices. Unknown symbols and unchanged prices are skipped."""
    for symbols in chunks(prices):
        stored = Instrument.objects.filter(symbol__in=symbols).only("symbol", "reference_price")
        moved = [
            instrument for instrument in stored if instrument.reference_price != prices[instrument.symbol]
        ]
        for instrument in moved:
            instrument.reference_price = prices[instrument.symbol]
        Instrument.objects.bulk_update(moved, ["reference_price"])
        mark_changed(Instrument.outbox_kind, [instrument.symbol for instrument in moved])


@transaction.atomic
def expire(symbols: Iterable[str]) -> int:
    """Stop these instruments trading, and the strategies built on them. Returns how many were active."""
    count = 0
    for chunk in chunks(symbols):
        for affected in chunks(Instrument.objects.filter(symbol__in=chunk).symbols_with_strategies()):
            active = Instrument.objects.filter(symbol__in=affected, status=Instrument.Status.ACTIVE)
            mark_changed(Instrument.outbox_kind, active.values_list("symbol", flat=True))
            count += active.update(status=Instrument.Status.EXPIRED)
    return count
