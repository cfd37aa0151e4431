"""Storing the engine's reference data, such as a scenario's setup, as models."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any, assert_never

from django.core.exceptions import ValidationError
from django.db import transaction
from msgspec.structs import asdict

from auctions.engine import reference
from auctions.engine.scenario import Setup
from auctions.rulebook import safeguards, specs
from auctions.rulebook.models import Calendar, Instrument, Leg, PenaltyTable, Product, VenueSettings
from auctions.rulebook.models.products import MinimumVolumes
from auctions.rulebook.strategies import signature_of
from auctions.rulebook.validators import NAME_LENGTH
from participants import keys
from participants.models import Account, Certification, Itm, Member

# A scenario's product has only the controls that it names.
_UNGUARDED = {control.name: control.off for control in safeguards.CONTROLS if control.model is Product}


@transaction.atomic
def store_setup(setup: Setup) -> dict[str, str]:
    """Store a scenario's setup, and return a new API key for each ITM. Earlier keys go on working."""
    definitions = setup.definitions()
    if not Product.objects.exists():
        _use_scenario_defaults()
    store_definitions(definitions, setup.member_names)
    VenueSettings.objects.update_or_create(pk=1, defaults={"tape_public": True})
    for product in setup.products:
        if product.name.isprintable() and product.name:
            Product.objects.filter(code=product.code).update(name=product.name[:NAME_LENGTH])
    return {
        spec.code: keys.issue(Itm.objects.get(code=spec.code), name="Loaded with a scenario")[1]
        for spec in definitions
        if isinstance(spec, reference.Itm)
    }


@transaction.atomic
def store_definitions(
    definitions: Iterable[reference.Definition], member_names: Mapping[str, str] | None = None
) -> None:
    """Create or update a record for each."""
    for spec in sorted(definitions, key=lambda spec: len(specs.references(spec))):
        match spec:
            case reference.Product():
                _store_product(spec)
            case reference.Instrument():
                _store_instrument(spec)
            case reference.Member():
                _store_member(spec, (member_names or {}).get(spec.code))
            case reference.Itm():
                _store_itm(spec)
            case reference.Account():
                _store_party(Account, spec)
            case reference.PenaltyTable():
                PenaltyTable.objects.update_or_create(pk=1, defaults=asdict(spec))
            case reference.Policy():
                VenueSettings.objects.update_or_create(pk=1, defaults=asdict(spec))
            case reference.Withdrawal():
                raise TypeError("Retire the record instead of storing a withdrawal.")
            case _:
                assert_never(spec)


def _use_scenario_defaults() -> None:
    """A venue that is made from a scenario behaves as `simulate` does, not as a new venue."""
    PenaltyTable.objects.update_or_create(pk=1, defaults={"scope": PenaltyTable.Scope.ACCOUNT})
    VenueSettings.objects.update_or_create(pk=1, defaults={"cash_moves_collateral": False})


def _store_product(spec: reference.Product) -> None:
    columns = specs.product_columns(spec)
    # Where it agrees with the table of minimum volumes, it goes on following that table.
    if spec.rfs and spec.rfs.min_volume == MinimumVolumes().of(spec.underlying):
        columns["rfs_min_volume"] = None
    columns["commodity_option"] = bool(
        spec.rfc and spec.rfc.book_joins and not spec.rfc.publish and not spec.rcross
    )
    columns["calendar"] = _calendar(spec.calendar, spec.code) if spec.calendar else None
    columns["retired"] = False
    _check_locked_terms(Product.objects.filter(code=spec.code).first(), columns)
    Product.objects.update_or_create(code=spec.code, defaults=columns, create_defaults=_UNGUARDED | columns)


def _check_locked_terms(stored: Product | Instrument | None, columns: Mapping[str, Any]) -> None:
    if stored is not None:
        for name, value in columns.items():
            setattr(stored, name, value)
        if problems := stored.locked_term_problems():
            raise ValidationError(list(problems.values()))


def _calendar(spec: reference.Calendar, product: str) -> Calendar:
    for calendar in Calendar.objects.filter(timezone=spec.timezone):
        if specs.calendar_spec(calendar) == spec:
            return calendar
    return Calendar.objects.update_or_create(name=f"{product} hours", defaults=asdict(spec))[0]


def _store_instrument(spec: reference.Instrument) -> None:
    columns = asdict(spec)
    legs = columns.pop("legs")
    signature = signature_of(legs) if legs else None
    # A scenario may give the same legs two symbols; the first is the one that members are pointed to.
    if legs and Instrument.objects.filter(signature=signature).exclude(symbol=spec.symbol).exists():
        signature = None
    columns |= {
        "product": Product.objects.get(code=spec.product),
        "shape": spec.shape or "",
        "signature": signature,
        "status": Instrument.Status.ACTIVE,
    }
    _check_locked_terms(Instrument.objects.filter(symbol=spec.symbol).first(), columns)
    instrument, created = Instrument.objects.update_or_create(symbol=spec.symbol, defaults=columns)
    if not created:
        instrument.legs.all().delete()
    for leg in legs:
        outright = Instrument.objects.get(symbol=leg.symbol)
        Leg(
            strategy=instrument, instrument=outright, ratio=leg.ratio, delta=leg.delta, price=leg.price
        ).save()


def _store_member(spec: reference.Member, name: str | None) -> None:
    columns: dict[str, object] = asdict(spec) | {"retired": False}
    columns |= {"name": name} if name else {}
    Member.objects.update_or_create(
        code=spec.code, defaults=columns, create_defaults={"name": spec.code} | columns
    )


def _store_party(model: type[Itm] | type[Account], spec: reference.Itm | reference.Account) -> None:
    columns = asdict(spec) | {"member": Member.objects.get(code=spec.member), "retired": False}
    columns.pop("certified", None)
    model.objects.update_or_create(code=spec.code, defaults=columns)


def _store_itm(spec: reference.Itm) -> None:
    _store_party(Itm, spec)
    itm, now = Itm.objects.get(code=spec.code), datetime.now(UTC)
    for role, expires_ms in spec.certified.items():
        expires_at = None if expires_ms is None else datetime.fromtimestamp(expires_ms / 1000, UTC)
        passed = {"status": Certification.Status.PASSED, "passed_at": now, "expires_at": expires_at}
        Certification.objects.update_or_create(itm=itm, role=role, defaults=passed)
