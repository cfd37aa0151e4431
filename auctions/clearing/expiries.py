"""Takes expired instruments off the market and closes their positions at the approved final price."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from auctions.clearing import final_prices, follower, reviews, runs
from auctions.clearing.models import Position
from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.inputs import ClosePositions
from auctions.rulebook import instruments
from auctions.rulebook.models import Instrument
from auctions.sequencer import gateway
from participants.outbox import wait_until_published

PUBLISH_WAIT_S = 10


class Expiries(NamedTuple):
    expired: list[str]
    closed: dict[str, Decimal]
    # Instruments whose positions are still open, and why.
    waiting: dict[str, str]


def expire_due() -> Expiries:
    """An instrument expires with the evening run of its last trading day, or else when that day ends.

    It is safe to repeat: a second call finishes what a crashed one began.
    """
    runs.close_ended_days()
    today = follower.cursor().day
    if today is None:
        return Expiries([], {}, {})
    due = Q(expiry__lte=today) if runs.evening_done(today) else Q(expiry__lt=today)
    outrights = Instrument.objects.outrights()
    expired = sorted(outrights.filter(due, status="active").values_list("symbol", flat=True))
    if expired:
        instruments.expire(expired)
        wait_until_published(PUBLISH_WAIT_S)

    follower.catch_up()
    result = Expiries(expired, {}, {})
    held = Position.objects.exclude(quantity=0).values("symbol")
    for instrument in outrights.filter(due | Q(status="expired"), symbol__in=held).order_by("symbol"):
        _close(instrument, today, result)
    if not result.waiting:
        reviews.lapse_final_prices()
    if runs.evening_done(today):
        runs.clear(runs.Kind.EVENING)
    return result


def _close(instrument: Instrument, today: date, result: Expiries) -> None:
    symbol, venue = instrument.symbol, gateway.current()
    if venue.read(lambda engine: _still_trades(engine, symbol)):
        result.waiting[symbol] = "the market has not yet withdrawn it"
        return
    try:
        price = final_prices.final_price(instrument, today)
    except final_prices.NotApproved as missing:
        result.waiting[symbol] = str(missing)
        return
    answer = venue.ask_sync(ClosePositions(symbol, price))
    if isinstance(answer, Reject):
        result.waiting[symbol] = answer.message.rstrip(".")
    else:
        result.closed[symbol] = price


def _still_trades(engine: Engine, symbol: str) -> bool:
    market = engine.market
    listed = market.instruments.get(symbol)
    return (
        listed is not None and ("instrument", symbol) not in market.withdrawn and not market.expired(listed)
    )
