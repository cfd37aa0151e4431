"""Takes a cancelled trade out of the price that it helped to set, and so out of the reference price."""

from datetime import date

from django.db import transaction
from django.db.models import Max

from auctions.clearing import corrections, days, price_history
from auctions.clearing.models import ClearingRun, Cursor, PriceReview, Settlement, Trade
from auctions.clearing.prices import DayPrices, Pricing
from auctions.clearing.terms import Terms
from auctions.engine.facilities import PUBLIC
from auctions.engine.reference import Instrument

Kind, Status = PriceReview.Kind, PriceReview.Status

FROM_TRADES = (Settlement.Source.LAST_TRADE, Settlement.Source.CLOSING_AVERAGE)


def restate_prices(after: int = 0) -> int:
    """Deal with the cancellations since the last run, or since entry `after` if that is later.

    Returns the entry of the last one. Every run calls this first, and repeating it changes nothing.
    """
    after = max(after, ClearingRun.objects.aggregate(last=Max("sequence", default=0))["last"])
    cancelled = Trade.objects.filter(
        cancelled=True, cancelled_sequence__gt=after, test=False, facility__in=PUBLIC
    )
    latest = list(cancelled.values_list("day", "symbol").annotate(Max("cancelled_sequence")).order_by("day"))
    for day, symbol, sequence in latest:
        with transaction.atomic():
            # The lock keeps two callers from each recording the same restatement.
            _restate(day, symbol, sequence, Cursor.objects.select_for_update().get())
    return max((sequence for _, _, sequence in latest), default=after)


def _restate(day: date, symbol: str, cancelled_at: int, reached: Cursor) -> None:
    stale = PriceReview.objects.filter(
        day=day, symbol=symbol, kind=Kind.MOVE, source__in=FROM_TRADES, sequence__lt=cancelled_at
    )
    lapsed = {
        "status": Status.LAPSED,
        "outcome": "A trade behind it was cancelled.",
        "decided_at": days.now(),
    }
    if day > corrections.last_final_day():
        # The day's next run works the price out afresh. A price that staff chose themselves stands.
        for review in stale.exclude(status=Status.LAPSED):
            if review.price in (None, review.proposed):
                stale.filter(pk=review.pk).update(**lapsed)
        return

    through = days.last_sequence(day, reached)
    instrument = Terms(through).find(Instrument, symbol)
    if instrument is None or instrument.legs:
        return
    prices, pricing = DayPrices(day, through), Pricing()
    market = prices.market_price(instrument, pricing)
    terms = {
        "proposed": market.price if market else None,
        "source": market.source if market else "",
        "evidence": pricing.evidence,
        "sequence": cancelled_at,
    }
    stale.filter(status=Status.OPEN).update(**(terms if market else lapsed))

    in_force = price_history.before(symbol, day + days.DAY)
    if in_force is None or in_force.day != day or in_force.source not in FROM_TRADES:
        return
    if market and market.price == in_force.price:
        return
    earlier = price_history.before(symbol, day)
    pricing.previous = earlier.price if earlier else instrument.reference_price
    if market and prices.moved_too_far(instrument, market.price, pricing):
        market = None
    PriceReview.objects.create(
        day=day,
        symbol=symbol,
        kind=Kind.CANCELLATION,
        status=Status.APPROVED,
        previous=pricing.previous,
        price=market.price if market else None,
        reason=f"A trade behind the price of {in_force.price:f} was cancelled.",
        created_at=days.now(),
        decided_at=days.now(),
        **terms,
    )
    corrections.move_reference_price(day, symbol)
