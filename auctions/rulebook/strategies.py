"""Listing a strategy: its shape is checked, and an identical one is reused."""

import hashlib
from collections.abc import Sequence
from itertools import count

import msgspec
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone
from msgspec.structs import replace

from auctions.engine import reference
from auctions.engine.prices import tick_at
from auctions.rulebook import changes, free_form, shapes, specs, units
from auctions.rulebook.models import Instrument, Leg, Product, StrategyRequest, VenueSettings
from auctions.rulebook.shapes import SHAPES, Contract, Shape
from auctions.rulebook.validators import CODE_LENGTH
from participants.outbox import mark_changed, wait_until_published

# New strategies that one member may list in a day. Reusing one is free.
DAILY_LIMIT = 500

Resolved = list[tuple[reference.Leg, Instrument]]


def signature_of(legs: Sequence[reference.Leg]) -> str:
    """A digest of the legs, whatever their order and however their numbers are written."""
    terms = sorted(
        (leg.symbol, leg.ratio, [str(units.plain(n)) for n in (leg.delta, leg.price) if n is not None])
        for leg in legs
    )
    return hashlib.sha256(msgspec.json.encode(terms)).hexdigest()


def create_strategy(
    shape: str | None,
    legs: Sequence[reference.Leg],
    *,
    member: str | None = None,
    author: str = "",
    reason: str = "",
) -> tuple[Instrument, bool]:
    """The strategy, and whether it is new. With no `shape`, any in the catalogue will do.

    `member` is who asks, or None for staff. Raises ValidationError with a sentence that says what to change.
    A member's `custom` strategy is unannounced, and is new to each member that asks for it.
    """
    if shape == reference.CUSTOM:
        resolved, recognised = _resolve(legs, member, free_form.MOST_LEGS), free_form.SHAPE
        free_form.check_ratios(legs)
        product = free_form.product_of([pair for pair in resolved if not _is_hedge(pair[0])])
        _check_underlying(product, resolved)
        signature = _free_form_signature(legs)
    else:
        resolved = _resolve(legs, member, shapes.MOST_LEGS)
        product = _product_of(resolved)
        recognised, signature = _check_shape(shape, resolved), signature_of(legs)
    same = Instrument.objects.filter(signature=signature)
    strategy, created = same.first(), False
    if strategy is None:
        try:
            strategy, created = _list(recognised, product, resolved, signature, member, author, reason), True
        except IntegrityError:
            strategy = same.first()
    if strategy is None:
        raise ValidationError("Another strategy took this one's symbol at the same moment. Ask again.")
    if not strategy.is_active:
        raise ValidationError(f"This strategy, {strategy}, has been withdrawn by the exchange.")
    if strategy.unannounced and not created:
        created = _note_request(strategy, member) if member else bool(same.update(unannounced=False))
    wait_until_published()
    return strategy, created


def _free_form_signature(legs: Sequence[reference.Leg]) -> str:
    """That of these legs if they are listed in the open; or else another, so that they still can be."""
    signature = signature_of(legs)
    if Instrument.objects.filter(signature=signature).exists():
        return signature
    return hashlib.sha256(f"{reference.CUSTOM} {signature}".encode()).hexdigest()


@transaction.atomic
def _note_request(strategy: Instrument, member: str) -> bool:
    """Whether it is this member's first. Its limit and its wait are the same whoever asked before."""
    request, first = StrategyRequest.objects.get_or_create(strategy=strategy, member=member)
    if first:
        _check_daily_limit(StrategyRequest.objects.filter(member=member, day=request.day).count() - 1)
        mark_changed(Instrument.outbox_kind, [strategy.symbol])
    return first


def _check_daily_limit(listed_today: int) -> None:
    if listed_today >= DAILY_LIMIT:
        raise ValidationError(f"A member may list {DAILY_LIMIT} new strategies a day. Try again tomorrow.")


def _resolve(legs: Sequence[reference.Leg], member: str | None, most: int) -> Resolved:
    if not 2 <= len(legs) <= most:
        raise ValidationError(f"A strategy has 2 to {most} legs.")
    symbols = [leg.symbol for leg in legs if leg.symbol.isprintable()]
    listed = Instrument.objects.active().select_related("product").in_bulk(symbols, field_name="symbol")
    today = VenueSettings.current().today()
    resolved = []
    for leg in legs:
        instrument = listed.get(leg.symbol)
        if instrument is None or (member and instrument.members and member not in instrument.members):
            raise ValidationError(f"No instrument is trading as {leg.symbol[:CODE_LENGTH]!r}.")
        if instrument.kind == Instrument.Kind.STRATEGY:
            raise ValidationError(f"{leg.symbol} is itself a strategy. Use its legs instead.")
        if instrument.expiry and instrument.expiry < today:
            raise ValidationError(f"{leg.symbol} expired on {instrument.expiry}.")
        if symbols.count(leg.symbol) > 1:
            raise ValidationError(f"{leg.symbol} is given twice. Give it once, with its ratio.")
        if _is_hedge(leg):
            _check_hedge(leg, instrument)
        resolved.append((leg, instrument))
    return sorted(resolved, key=lambda pair: _leg_order(*pair))


def _leg_order(leg: reference.Leg, instrument: Instrument) -> tuple[object, ...]:
    return _is_hedge(leg), str(instrument.expiry), instrument.strike or 0, instrument.kind


def _is_hedge(leg: reference.Leg) -> bool:
    return leg.delta is not None or leg.price is not None


def _check_hedge(leg: reference.Leg, future: Instrument) -> None:
    if future.kind != Instrument.Kind.FUTURE:
        raise ValidationError(
            f"Only a future has a delta and a fixed price, and {future} is a {future.kind}."
        )
    if leg.delta is None or leg.price is None:
        raise ValidationError(f"Give {future} both a delta and a fixed price.")
    for name in ("delta", "price"):
        Leg._meta.get_field(name).clean(getattr(leg, name), None)  # type: ignore[union-attr]
    if not 0 < leg.delta <= 1:
        raise ValidationError("A delta is above 0 and at most 1: write 35% as 0.35.")
    if leg.price <= 0 and not future.product.allow_negative:
        raise ValidationError(f"The fixed price of {future} must be above zero.")
    tick = tick_at(specs.product_spec(future.product), leg.price)
    if leg.price % tick:
        raise ValidationError(f"The fixed price of {future} must be a multiple of its tick, {tick:f}.")


def _product_of(resolved: Resolved) -> Product:
    """A strategy trades under the rules of its legs; a volatility trade under those of its options."""
    products = {instrument.product for leg, instrument in resolved if not _is_hedge(leg)}
    if len(products) != 1:
        raise ValidationError("All legs must be in one product, but for the future of a volatility trade.")
    product = products.pop()
    _check_underlying(product, resolved)
    return product


def _check_underlying(product: Product, resolved: Resolved) -> None:
    for _, instrument in resolved:
        if instrument.product.underlying != product.underlying:
            raise ValidationError(f"{instrument} is not on the options' underlying, {product.underlying}.")
        if instrument.product.test != product.test:
            raise ValidationError("A strategy cannot mix test and real instruments.")


def _check_shape(code: str | None, resolved: Resolved) -> Shape:
    if code and code not in SHAPES:
        raise ValidationError(f"{code[:40]!r} is not a recognised shape. Use one of: {', '.join(SHAPES)}.")
    contracts = [Contract(i.kind, leg.ratio, i.strike, i.expiry, _is_hedge(leg)) for leg, i in resolved]
    found = shapes.recognise(contracts)
    if found and code in (None, "", found.code):
        return found
    if found:
        raise ValidationError(f"These legs are of another shape: {found.name.lower()}. {found.description}")
    if sold := shapes.recognise([replace(contract, ratio=-contract.ratio) for contract in contracts]):
        raise ValidationError(
            f"These legs are the seller's side of a recognised shape, {sold.name.lower()}. Reverse the sign "
            "of every ratio, and sell that strategy."
        )
    if code:
        raise ValidationError(f"These legs do not make that shape. {SHAPES[code].description}")
    raise ValidationError("These legs do not make a recognised shape. Choose a shape to see what it needs.")


@transaction.atomic
def _list(
    shape: Shape,
    product: Product,
    resolved: Resolved,
    signature: str,
    member: str | None,
    author: str,
    reason: str,
) -> Instrument:
    custom = shape is free_form.SHAPE
    if member and not custom:
        today = Instrument.objects.filter(requested_by=member, listed_on=timezone.localdate())
        _check_daily_limit(today.exclude(shape=reference.CUSTOM).count())
    strategy = Instrument.objects.create(
        symbol=free_form.symbol_for(product, signature) if custom else _free_symbol(shape, product, resolved),
        product=product,
        kind=Instrument.Kind.STRATEGY,
        shape=shape.code,
        members=_open_to(resolved),
        signature=signature,
        unannounced=custom and bool(member),
        requested_by=member or "",
    )
    legs = Leg.objects.bulk_create(
        Leg(strategy=strategy, instrument=instrument, ratio=leg.ratio, delta=leg.delta, price=leg.price)
        for leg, instrument in resolved
    )
    if member and custom:
        # A change's id is in the cursor of the public list of changes, so this must not use one up.
        _note_request(strategy, member)
    else:
        changes.record_listing(strategy, shape.name, legs, author or member or "", reason)
    return strategy


def _open_to(resolved: Resolved) -> tuple[str, ...]:
    """The members that may see every leg, and so the strategy. Empty means all."""
    circles = [set(instrument.members) for _, instrument in resolved if instrument.members]
    common = set.intersection(*circles) if circles else set()
    if circles and not common:
        raise ValidationError("No member may trade all of these legs.")
    return tuple(sorted(common))


def _free_symbol(shape: Shape, product: Product, resolved: Resolved) -> str:
    """Such as OPT-CS-SEP35-C160-C170, with a number on the end where that is taken."""
    priced = [instrument for leg, instrument in resolved if not _is_hedge(leg)]
    months = [f"{i.expiry:%b%y}".upper() for i in priced if i.expiry]
    strikes = [f"{i.kind[0].upper()}{units.plain(i.strike):f}" for i in priced if i.strike is not None]
    deltas = [f"D{units.plain(leg.delta * 100):f}" for leg, _ in resolved if leg.delta]
    parts = [product.code, shape.mark, *dict.fromkeys(months), *dict.fromkeys(strikes), *deltas]
    stem = "-".join(parts)[: CODE_LENGTH - 6].rstrip("-.")
    taken = set(Instrument.objects.filter(symbol__startswith=stem).values_list("symbol", flat=True))
    candidates = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(symbol for symbol in candidates if symbol not in taken)
