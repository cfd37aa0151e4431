"""Models as the engine's reference data, and back."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import asdict

from auctions.engine import facilities, reference
from auctions.rulebook.models import Calendar, Instrument, PenaltyTable, Product, VenueSettings
from auctions.rulebook.models.products import MinimumVolumes
from participants.models import Account, Itm, Member

S = TypeVar("S", bound=Struct)
Found = Iterator[tuple[str, reference.Definition]]

# The struct of each facility's parameters, by its code.
FACILITIES: dict[str, type[Struct]] = {
    code: facility.rules for code, facility in facilities.FACILITIES.items() if facility.rules
}
_NESTED = (*FACILITIES, "controls", "calendar")


def _spec(kind: type[S], record: object, prefix: str = "", **given: Any) -> S:
    """Columns are named as the engine names its fields, so only the exceptions need spelling out."""
    names = (name for name in kind.__struct_fields__ if name not in given)
    return kind(**{name: getattr(record, prefix + name) for name in names}, **given)


def calendar_spec(calendar: Calendar) -> reference.Calendar:
    return _spec(reference.Calendar, calendar)


def product_spec(product: Product, volumes: MinimumVolumes | None = None) -> reference.Product:
    derived = product.derived_parameters(volumes or MinimumVolumes())

    def rules(code: str, kind: type[Struct]) -> Struct | None:
        given = {
            name: derived[column]
            for name in kind.__struct_fields__
            if (column := f"{code}_{name}") in derived
        }
        return _spec(kind, product, f"{code}_", **given) if getattr(product, f"{code}_enabled") else None

    return _spec(
        reference.Product,
        product,
        "",
        **{code: rules(code, kind) for code, kind in FACILITIES.items()},
        controls=_spec(reference.Controls, product),
        calendar=calendar_spec(product.calendar) if product.calendar else None,
    )


def product_columns(spec: reference.Product) -> dict[str, Any]:
    """The reverse of `product_spec`, but for the calendar, which is a record of its own."""
    columns = {name: value for name, value in asdict(spec).items() if name not in _NESTED}
    for facility in FACILITIES:
        rules = getattr(spec, facility)
        columns[f"{facility}_enabled"] = rules is not None
        if rules is not None:
            columns |= {f"{facility}_{name}": value for name, value in asdict(rules).items()}
    return columns | asdict(spec.controls)


def _strategy(instrument: Instrument) -> reference.Instrument:
    return _spec(
        reference.Instrument,
        instrument,
        product=instrument.product.code,
        shape=instrument.shape or None,
        legs=tuple(_spec(reference.Leg, leg, symbol=leg.instrument.symbol) for leg in instrument.legs.all()),
    )


def _policy(keys: Collection[str]) -> Found:
    yield "", _spec(reference.Policy, VenueSettings.current())


def _penalties(keys: Collection[str]) -> Found:
    yield "", _spec(reference.PenaltyTable, PenaltyTable.current())


def _members(codes: Collection[str]) -> Found:
    for member in Member.objects.filter(code__in=codes, retired=False):
        arrangers = None if member.arrangers is None else tuple(member.arrangers)
        yield member.code, _spec(reference.Member, member, arrangers=arrangers)


def _itms(codes: Collection[str]) -> Found:
    itms = Itm.objects.filter(code__in=codes, retired=False, member__retired=False)
    for itm in itms.select_related("member").prefetch_related("certifications"):
        yield itm.code, _spec(reference.Itm, itm, member=itm.member.code, certified=itm.certified())


def _accounts(codes: Collection[str]) -> Found:
    accounts = Account.objects.filter(code__in=codes, retired=False, member__retired=False)
    for account in accounts.select_related("member"):
        yield account.code, _spec(reference.Account, account, member=account.member.code)


def _products(codes: Collection[str]) -> Found:
    volumes = MinimumVolumes()
    for product in Product.objects.filter(code__in=codes, retired=False).select_related("calendar"):
        yield product.code, product_spec(product, volumes)


def _instruments(symbols: Collection[str]) -> Found:
    instruments = Instrument.objects.active().filter(symbol__in=symbols)
    # Outrights come by the hundred thousand, so they are read without making models of them.
    terms = (
        "symbol",
        "kind",
        "expiry",
        "strike",
        "initial_margin",
        "reference_price",
        "members",
        "underlying_symbol",
        "isin",
    )
    outrights: Any = instruments.outrights().order_by("pk").values("product__code", *terms)
    for row in outrights:
        yield row["symbol"], reference.Instrument(product=row.pop("product__code"), **row)
    strategies = instruments.filter(kind=Instrument.Kind.STRATEGY).order_by("pk")
    for strategy in strategies.prefetch_related("product", "legs__instrument__product"):
        if all(leg.instrument.is_active for leg in strategy.legs.all()):
            yield strategy.symbol, _strategy(strategy)


# By outbox kind.
READERS: dict[str, Callable[[Collection[str]], Found]] = {
    "policy": _policy,
    "penalties": _penalties,
    "member": _members,
    "itm": _itms,
    "account": _accounts,
    "product": _products,
    "instrument": _instruments,
}


def retired_by_member(gone: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
    """Of these (outbox kind, key) pairs, the parties that their own member retired."""
    found = set()
    for model in (Itm, Account):
        codes = [code for kind, code in gone if kind == model.outbox_kind]
        retired = model.objects.filter(code__in=codes, retired=True, retired_by_member=True)
        found |= {(model.outbox_kind, code) for code in retired.values_list("code", flat=True)}
    return found


def references(spec: reference.Definition) -> list[tuple[str, str]]:
    """What must be defined before this, as (outbox kind, key)."""
    match spec:
        case reference.Instrument():
            return [("product", spec.product), *(("instrument", leg.symbol) for leg in spec.legs)]
        case reference.Itm() | reference.Account():
            return [("member", spec.member)]
    return []
