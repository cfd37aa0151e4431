"""An outright's settlement price. Neither an RFS trade nor a strategy's leg, both private, ever sets one."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from auctions.clearing.models import Settlement, Trade
from auctions.engine.facilities import PUBLIC
from auctions.engine.reference import Instrument
from auctions.rulebook.models import SettlementPrice

Source = Settlement.Source


class Price(NamedTuple):
    price: Decimal
    source: str


def imported(symbol: str, day: date) -> Decimal | None:
    prices = SettlementPrice.objects.filter(instrument__symbol=symbol, day=day)
    return prices.values_list("price", flat=True).first()


def settlement_price(instrument: Instrument, day: date, through: int) -> Price | None:
    """As things stood at journal entry `through`. None if the instrument has never had a public price."""
    symbol = instrument.symbol
    if (price := imported(symbol, day)) is not None:
        return Price(price, Source.IMPORTED)
    if (price := _last_trade(symbol, day, through)) is not None:
        return Price(price, Source.LAST_TRADE)
    if (price := _previous(symbol, day)) is not None:
        return Price(price, Source.PREVIOUS)
    if instrument.reference_price is not None:
        return Price(instrument.reference_price, Source.REFERENCE)
    return None


def _last_trade(symbol: str, day: date, through: int) -> Decimal | None:
    standing = Q(cancelled=False) | Q(cancelled_sequence__gt=through)
    trades = Trade.objects.filter(standing, day=day, symbol=symbol, sequence__lte=through, test=False)
    return trades.filter(facility__in=PUBLIC).order_by("-id").values_list("price", flat=True).first()


def _previous(symbol: str, day: date) -> Decimal | None:
    """A price imported for an earlier day counts even if it came too late for that day's run."""
    earlier = (
        SettlementPrice.objects.filter(instrument__symbol=symbol, day__lt=day),
        Settlement.objects.filter(symbol=symbol, day__lt=day),
    )
    latest = [
        found for prices in earlier if (found := prices.order_by("-day").values_list("day", "price").first())
    ]
    return max(latest, key=lambda found: found[0])[1] if latest else None
