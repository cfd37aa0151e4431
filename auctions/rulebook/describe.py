"""The rules in force, in the same words and units as the console uses."""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct

from auctions.engine import reference
from auctions.engine.facilities import FACILITIES
from auctions.rulebook import fields, specs
from auctions.rulebook.models import Calendar, PenaltyTable, Product, VenueSettings
from auctions.rulebook.models.pricing import PRICING_PARAMETERS
from auctions.rulebook.models.settlement import SETTLEMENT_PARAMETERS

FACILITY_TITLES: dict[str, str] = {
    code: facility.title for code, facility in FACILITIES.items() if facility.rules
}
CONTRACT = (
    "underlying",
    "currency",
    "multiplier",
    "tick",
    "tick_bands",
    "allow_negative",
    "large_in_scale",
    "reference_bbo_max_age_ms",
)
CONTROLS = reference.Controls.__struct_fields__
FEES_AND_PUBLICATION = ("fees", "deferrals")
MONEY = ("cash_moves_collateral", "currency", "rates")
# This venue's own choices, where the exchanges that it follows publish none.
OURS = frozenset(
    {
        *CONTROLS,
        *FEES_AND_PUBLICATION,
        *SETTLEMENT_PARAMETERS,
        *PRICING_PARAMETERS,
        "cash_moves_collateral",
        "rates",
        "reference_bbo_max_age_ms",
        *(name for base in Product.__bases__ for name in vars(base).get("ours", ())),
    }
)


class Row(Struct, frozen=True):
    label: str
    value: str
    help: str = ""
    ours: bool = False


class Section(Struct, frozen=True):
    title: str
    rows: list[Row]


def parameters_of(facility: str) -> list[str]:
    return [f"{facility}_{name}" for name in specs.FACILITIES[facility].__struct_fields__]


def describe(product: reference.Product) -> list[Section]:
    columns = specs.product_columns(product)

    def section(title: str, names: Iterable[str]) -> Section:
        return Section(title, [_row(Product, name, columns[name]) for name in names])

    facilities = [name for name in FACILITY_TITLES if columns[f"{name}_enabled"]]
    return [
        section("Contract", CONTRACT),
        _hours(product.calendar),
        *(section(FACILITY_TITLES[name], parameters_of(name)) for name in facilities),
        *(
            [section("Fees and publication", FEES_AND_PUBLICATION)]
            if product.fees or product.deferrals
            else []
        ),
        section("Fair-market controls", CONTROLS),
        *_settlement(product.code),
    ]


def describe_penalties(table: reference.PenaltyTable) -> list[Section]:
    levels: Any = PenaltyTable._meta.get_field("levels")
    rows = [Row(label, measures.capitalize()) for label, measures in levels.measures_by_level(table.levels)]
    return [Section("Penalties", [*rows, *_rows(PenaltyTable, table, ("decay_ms", "scope"))])]


def describe_money(policy: reference.Policy) -> list[Section]:
    return [Section("Money", _rows(VenueSettings, policy, MONEY))]


def _settlement(code: str) -> list[Section]:
    """Clearing and pricing read these from the rulebook, so the engine does not have them."""
    product = Product.objects.filter(code=code).first()
    if product is None:
        return []
    averaged = product.settlement_method == Product.SettlementMethod.CLOSING_AVERAGE
    names = [name for name in SETTLEMENT_PARAMETERS if averaged or not name.startswith("closing_")]
    return [
        Section("Marks", _rows(Product, product, PRICING_PARAMETERS)),
        Section("Settlement prices", _rows(Product, product, names)),
    ]


def _hours(calendar: reference.Calendar | None) -> Section:
    if calendar is None:
        return Section("Hours", [Row("Trading hours", "Always open")])
    names = reference.Calendar.__struct_fields__
    return Section("Hours", _rows(Calendar, calendar, names))


def _rows(model: Any, values: object, names: Iterable[str]) -> list[Row]:
    return [_row(model, name, getattr(values, name)) for name in names]


def _row(model: Any, name: str, value: object) -> Row:
    field = model._meta.get_field(name)
    # What an empty field means matters only to those who fill it in.
    explanation = str(field.help_text).partition(" Empty means")[0]
    return Row(fields.label_of(field), fields.in_words(field, value), explanation, name in OURS)
