"""The price at which an expired outright is closed. Staff must have entered or approved it."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from auctions.clearing import days, follower, price_history, reviews
from auctions.clearing.corrections import intrinsic_value
from auctions.clearing.models import PriceReview, Settlement
from auctions.clearing.prices import DayPrices, Pricing
from auctions.clearing.terms import Terms
from auctions.engine import reference
from auctions.rulebook.models import Instrument

Kind, Source = PriceReview.Kind, Settlement.Source


class NotApproved(Exception):
    """Its text says what the expiry waits for."""


def final_price(instrument: Instrument, today: date) -> Decimal:
    """Raises `NotApproved`, after opening a review for the price that is missing."""
    symbol, day = instrument.symbol, min(instrument.expiry or today, today)
    if (price := _approved(symbol, day)) is not None:
        return price
    if instrument.kind == Instrument.Kind.FUTURE:
        raise _ask_staff(symbol, day, "its final price")

    future = instrument.underlying_future()
    underlying = future.symbol if future else instrument.product.underlying
    underlying_price = _approved(underlying, day)
    if underlying_price is None:
        raise _ask_staff(underlying, day, f"the final price of {underlying}")
    price = intrinsic_value(instrument, underlying_price)
    evidence = f"A {instrument.kind} at {instrument.strike:f}, with {underlying} at {underlying_price:f}."
    _record(symbol, day, price, Source.INTRINSIC, evidence, underlying)
    return price


def _approved(symbol: str, day: date) -> Decimal | None:
    price = price_history.final_price(symbol, day)
    if price is None and (price := price_history.imported(symbol, day)) is not None:
        _record(symbol, day, price, Source.IMPORTED, "Entered by staff.")
    return price


@transaction.atomic
def _record(symbol: str, day: date, price: Decimal, source: str, evidence: str, underlying: str = "") -> None:
    """Keep the price that was used, so that only a correction can change it."""
    PriceReview.objects.undecided().filter(day=day, symbol=symbol, kind=Kind.FINAL).update(
        status=PriceReview.Status.LAPSED, decided_at=days.now()
    )
    PriceReview.objects.create(
        day=day,
        symbol=symbol,
        kind=Kind.FINAL,
        status=PriceReview.Status.APPROVED,
        proposed=price,
        price=price,
        source=source,
        evidence=[evidence],
        underlying=underlying,
        created_at=days.now(),
        decided_at=days.now(),
    )


def _ask_staff(symbol: str, day: date, what: str) -> NotApproved:
    review = PriceReview.objects.undecided().filter(day=day, symbol=symbol, kind=Kind.FINAL)
    if not review.exists():
        reached = follower.catch_up()
        instrument = Terms(reached.sequence).find(reference.Instrument, symbol)
        pricing = Pricing(evidence=["It is not listed here, so the venue has no price for it."])
        if instrument:
            pricing = DayPrices(day, days.last_sequence(day, reached), Terms(reached.sequence)).price(
                instrument
            )
        with transaction.atomic():
            reviews.hold(day, Kind.FINAL, {symbol: pricing}, reached.sequence)
    return NotApproved(
        f"{what} needs approval: give it in the settlement review, or import its settlement price"
    )
