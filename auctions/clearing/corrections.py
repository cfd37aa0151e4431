"""What follows when a price that was already used changes: reference prices, options, and the cash."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import F, Sum

from auctions.clearing import days, price_history
from auctions.clearing.balances import InstrumentBalances
from auctions.clearing.models import CashFlow, ClearingRun, Contract, PriceReview, Settlement, Turnover
from auctions.clearing.terms import Terms
from auctions.engine import reference
from auctions.rulebook.instruments import set_reference_prices
from auctions.rulebook.models import Instrument
from auctions.rulebook.units import plain
from participants.errors import NotAllowed
from participants.notifications import notify

Kind = PriceReview.Kind
# Member and account.
Owner = tuple[str, str]


def last_final_day() -> date:
    final = ClearingRun.objects.filter(final=True).order_by("-number")
    return final.values_list("day", flat=True).first() or date.min


def intrinsic_value(option: Instrument, underlying_price: Decimal) -> Decimal:
    assert option.strike is not None
    gain = underlying_price - option.strike
    return plain(max(gain if option.kind == "call" else -gain, Decimal(0)))


def price_to_correct(day: date, symbol: str, *, final: bool) -> tuple[date, Decimal]:
    """The day that the price belongs to, and the price as it now stands."""
    if final:
        # Positions may have been closed on a later day than the one on which they expired.
        approved = PriceReview.objects.approved().filter(symbol=symbol, kind=Kind.FINAL, day__lte=day)
        expired = Instrument.objects.filter(symbol=symbol, expiry__lte=day).values_list("expiry", flat=True)
        expiry = expired.first() or approved.order_by("day").values_list("day", flat=True).last()
        if expiry is None or (price := price_history.final_price(symbol, expiry)) is None:
            raise NotAllowed("not_found", f"{symbol} has no final price on or before {day}.")
        return expiry, price
    if day > last_final_day():
        raise NotAllowed("not_final", f"{day} is not final yet. Enter its price under Settlement prices.")
    settled = Settlement.objects.filter(day=day, symbol=symbol)
    if settled.filter(source=Settlement.Source.FINAL).exists():
        raise NotAllowed("final", f"{symbol} expired on {day}. Correct its final price instead.")
    found = price_history.before(symbol, day + days.DAY)
    if found is None or found.price is None or not (found.day == day or settled.exists()):
        raise NotAllowed("not_found", f"{symbol} has no settlement price on {day}.")
    return day, found.price


def move_reference_price(day: date, symbol: str) -> None:
    """After the price of `day` has changed, unless that day is still open or a later one has its own."""
    last = last_final_day()
    if day <= last and (found := price_history.before(symbol, last + days.DAY)) and found.day <= day:
        set_reference_prices({symbol: found.price})


def take_effect(correction: PriceReview) -> None:
    """Correct the options that expired on this price too, and notify all who are affected."""
    assert correction.price is not None
    final = correction.kind == Kind.FINAL_CORRECTION
    what = "final price" if final else "settlement price"
    subject = f"The {what} of {correction.symbol} on {correction.day} has been corrected"
    body = f"It is {correction.price:f}, not {correction.previous:f}. The next run books any difference."
    if final:
        owners = {(closed.member, closed.account) for closed in _closed(correction)}
    else:
        owners = set(_held_on(correction.day, correction.symbol))
    for member, account in sorted(owners):
        notify(member, subject, body, account=account)
    if final:
        for option in _dependent_options(correction):
            option.save()
            take_effect(option)


def book(
    run: ClearingRun, terms: Terms, balances: Mapping[str, InstrumentBalances]
) -> tuple[list[int], list[CashFlow]]:
    """The ids of the approved corrections that `run` takes up, and their cash. It changes `balances`."""
    due = PriceReview.objects.approved().filter(kind__in=PriceReview.CORRECTIONS, run=None, day__lte=run.day)
    taken: list[int] = []
    flows: list[CashFlow] = []
    finals: dict[str, PriceReview] = {}
    for correction in due:
        if correction.kind == Kind.CORRECTION:
            flows += _remark(correction, run, terms, balances)
        elif any(closed.sequence > run.sequence for closed in _closed(correction)):
            continue
        else:
            finals[correction.symbol] = correction
        taken.append(correction.pk)
    for correction in finals.values():
        flows += _close_again(correction, terms)
    return taken, flows


def _remark(
    correction: PriceReview, run: ClearingRun, terms: Terms, balances: Mapping[str, InstrumentBalances]
) -> Iterator[CashFlow]:
    """Mark a future to the corrected price. Once a later day has its own, the difference has been paid."""
    assert correction.price is not None and correction.previous is not None
    symbol, difference = correction.symbol, correction.price - correction.previous
    latest = price_history.before(symbol, run.day)
    if symbol not in balances or terms.get(reference.Instrument, symbol).kind != "future":
        return
    if latest and latest.day == correction.day:
        for owner, lots in _held_on(correction.day, symbol).items():
            balances[symbol].add(*owner, 0, lots * difference)
            yield from _flow(CashFlow.Kind.CORRECTION, owner, symbol, terms, lots * difference)


def _close_again(correction: PriceReview, terms: Terms) -> Iterator[CashFlow]:
    """What closing at the corrected price would have paid, less what earlier corrections did."""
    assert correction.price is not None
    symbol, kind = correction.symbol, CashFlow.Kind.FINAL_CORRECTION
    points: defaultdict[Owner, Decimal] = defaultdict(Decimal)
    for closed in _closed(correction):
        held = closed.quantity if closed.side == "sell" else -closed.quantity
        points[closed.member, closed.account] += held * (correction.price - closed.price)
    paid: defaultdict[Owner, Decimal] = defaultdict(Decimal)
    for flow in CashFlow.objects.filter(symbol=symbol, kind=kind, day__gte=correction.day):
        paid[flow.member, flow.account] += flow.amount
    for owner, gain in points.items():
        yield from _flow(kind, owner, symbol, terms, gain, paid[owner])


def _flow(
    kind: str, owner: Owner, symbol: str, terms: Terms, points: Decimal, paid: Decimal = Decimal(0)
) -> Iterator[CashFlow]:
    product, (member, account) = terms.product_of(symbol), owner
    if amount := plain(points * product.multiplier - paid):
        yield CashFlow(
            member=member, account=account, symbol=symbol, kind=kind, currency=product.currency, amount=amount
        )


def _held_on(day: date, symbol: str) -> dict[Owner, int]:
    turnover = Turnover.objects.filter(symbol=symbol, day__lte=day).values_list("member", "account")
    rows = turnover.annotate(lots=Sum(F("bought") - F("sold"))).order_by("account")
    return {(member, account): lots for member, account, lots in rows if lots}


def _closed(correction: PriceReview) -> list[Contract]:
    """The contracts that closed positions at this final price."""
    return list(price_history.closing_contracts(correction.symbol, correction.day))


def _dependent_options(correction: PriceReview) -> Iterator[PriceReview]:
    assert correction.price is not None
    valued = PriceReview.objects.filter(kind=Kind.FINAL, day=correction.day, underlying=correction.symbol)
    for option in Instrument.objects.filter(symbol__in=valued.values("symbol")):
        previous = price_history.final_price(option.symbol, correction.day)
        price = intrinsic_value(option, correction.price)
        if price != previous:
            copied = ("day", "kind", "status", "author", "reason", "created_at", "decided_by", "decided_at")
            yield PriceReview(
                symbol=option.symbol,
                previous=previous,
                proposed=price,
                price=price,
                source=Settlement.Source.INTRINSIC,
                underlying=correction.symbol,
                evidence=[f"The final price of {correction.symbol} was corrected to {correction.price:f}."],
                **{name: getattr(correction, name) for name in copied},
            )
