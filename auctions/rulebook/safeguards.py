"""The controls that are off, and the one change that turns them on."""

from collections.abc import Collection
from typing import Any, NamedTuple

from django.db import models

from auctions.rulebook import changes, fields, presets, units
from auctions.rulebook.models import Change, Instrument, PenaltyTable, Product, VenueSettings
from auctions.rulebook.models.controls import FairMarketControls

TITLE = "Controls turned on"


class Control(NamedTuple):
    """A setting that guards the market. It is on at its field's default, and off at `off`."""

    model: type[models.Model]
    name: str
    off: Any
    # Where the field's own name does not say what turning it on means.
    label: str = ""

    @property
    def field(self) -> Any:
        return self.model._meta.get_field(self.name)


class Gap(NamedTuple):
    control: Control
    # Those in which it is off.
    records: list[Any]

    @property
    def label(self) -> str:
        return self.control.label or fields.label_of(self.control.field)

    @property
    def where(self) -> str:
        return units.some([str(record) for record in self.records])


CONTROLS = (
    *(
        Control(Product, field.name, None if field.null else False)
        for field in FairMarketControls._meta.fields
        if field.null or isinstance(field, models.BooleanField)
    ),
    Control(
        Product, "settlement_method", Product.SettlementMethod.LAST_TRADE, "Settle at the closing average"
    ),
    Control(Product, "settlement_review_percent", None, "Large moves wait for staff"),
    Control(PenaltyTable, "scope", PenaltyTable.Scope.ACCOUNT, "Penalty points by member"),
    Control(VenueSettings, "cash_moves_collateral", False),
)


def gaps() -> list[Gap]:
    """Each control that is off somewhere. Retired and test products do not count."""
    records: dict[type, list[Any]] = {
        Product: list(Product.objects.filter(retired=False, test=False)),
        PenaltyTable: list(PenaltyTable.objects.all()),
        VenueSettings: list(VenueSettings.objects.all()),
    }
    found = (
        Gap(control, [each for each in records[control.model] if getattr(each, control.name) == control.off])
        for control in CONTROLS
    )
    return [gap for gap in found if gap.records]


def draft_turning_on(names: Collection[str]) -> Change:
    """With the values that a new product would get. Raises ValidationError if one of them does not fit."""
    options = Instrument.objects.filter(kind__in=(Instrument.Kind.CALL, Instrument.Kind.PUT))
    with_options = set(options.values_list("product_id", flat=True).order_by().distinct())
    edited = []
    for control, records in gaps():
        for record in records if control.name in names else ():
            limits = presets.OPTION_LIMITS if record.pk in with_options else presets.FUTURE_LIMITS
            setattr(record, control.name, limits.get(control.name, control.field.get_default()))
            edited.append(record)
    return changes.draft_batch(TITLE, dict.fromkeys(edited))
