"""The products that an instruments file names: new ones to create, and changes to those that exist."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from auctions.engine.facilities import FACILITIES
from auctions.rulebook import consequences, fields, locked_terms, units
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.plans import Plan, only
from auctions.rulebook.imports.sheets import Values
from auctions.rulebook.models import MinimumVolume, Product
from auctions.rulebook.presets import PRESETS, fit_rfc_tick
from auctions.rulebook.usage import Usage

PRODUCT_COLUMNS = ("underlying", "tick", "currency", "multiplier")
FUTURES_PRESET, OPTIONS_PRESET = "moex_rfs", "euronext_equity_option"


class NamedProducts:
    def __init__(self, usage: Usage) -> None:
        self._usage = usage
        # What the file says of each product: by column, the value and the row that first gave it.
        self._said: dict[str, dict[str, tuple[Any, int]]] = defaultdict(dict)
        # Each new product's preset, and the multipliers that its rows' lot sizes and tick values imply.
        self._presets: dict[str, str] = {}
        self._implied: dict[str, dict[Decimal, None]] = defaultdict(dict)
        self._new: dict[str, Product] = {}
        self._changed: list[Values] = []

    @cached_property
    def stored(self) -> dict[str, Values]:
        products = Product.objects.values("id", "code", "allow_negative", "retired", *PRODUCT_COLUMNS)
        return {product["code"]: dict(product) for product in products}

    def allows_negative(self, code: str | None) -> bool:
        return code in self.stored and self.stored[code]["allow_negative"]

    def take(self, number: int, row: Values, given: Values) -> Iterator[tuple[str, str]]:
        """Note what a row says of its product, and give any problems with that."""
        code = row["product"]
        product, said = self.stored.get(code), self._said[code]
        for name in PRODUCT_COLUMNS:
            if name in given:
                value, first = said.setdefault(name, (given[name], number))
                if value != given[name]:
                    yield name, f"Product {code} has one {name}, and row {first} gives it as {_text(value)}."
                elif product and first == number:
                    symbols = Product(pk=product["id"]).symbols
                    yield from locked_terms.of_product(product, {name: value}, symbols, self._usage).items()
        if product is None:
            if "tick" not in said:
                yield "tick", f"Product {code} is new, so it needs a tick."
            if row["kind"] != "future" or code not in self._presets:
                self._presets[code] = FUTURES_PRESET if row["kind"] == "future" else OPTIONS_PRESET
            if multiplier := _implied_multiplier(given):
                self._implied[code][multiplier] = None

    def plan(self, plan: Plan, currency: str) -> None:
        """`currency`, if given, is for new products whose rows name none."""
        self._new = {code: self._new_product(code, currency) for code in self._presets}
        self._describe_new(plan)
        plan.warnings += consequences.of_missing_rates(each.currency for each in self._new.values())
        for code, said in self._said.items():
            if product := self.stored.get(code):
                self._plan_change(plan, product, {name: value for name, (value, _) in said.items()})
        retuned = [row["id"] for row in self._changed if row["tick"] != self.stored[row["code"]]["tick"]]
        if retuned:
            plan.notes += [consequences.OF_A_TICK, *_own_ticks(Product.objects.filter(pk__in=retuned[:100]))]
        known = [*self.stored, *self._new]
        plan.warn("These product codes differ only in case", alike_in_case(self._new, known))
        underlyings = {said["underlying"][0] for said in self._said.values() if "underlying" in said}
        known = [product["underlying"] for product in self.stored.values()]
        known += MinimumVolume.objects.values_list("underlying", flat=True)
        plan.warn(
            "These underlyings differ only in case",
            alike_in_case(underlyings.difference(known), [*known, *underlyings]),
        )
        plan.warn(
            "These products are retired, so their instruments will not trade",
            [code for code in self._said if code in self.stored and self.stored[code]["retired"]],
        )
        plan.warn(
            "The rows of these products give more than one multiplier, and the first is used",
            [
                code
                for code, found in self._implied.items()
                if len(found) > 1 and "multiplier" not in self._said[code]
            ],
        )

    def write(self, writer: Writer) -> None:
        for preset in (FUTURES_PRESET, OPTIONS_PRESET):
            new = [vars(product) for code, product in self._new.items() if self._presets[code] == preset]
            writer.insert(Product(**PRESETS[preset].values), only(new, "code", "rfc_tick", *PRODUCT_COLUMNS))
        writer.update(Product, only(self._changed, "id", *PRODUCT_COLUMNS))

    def codes_written(self) -> list[str]:
        return [*self._new, *(row["code"] for row in self._changed)]

    def _new_product(self, code: str, currency: str) -> Product:
        values = PRESETS[self._presets[code]].values | {"code": code, "underlying": code}
        if currency:
            values["currency"] = currency
        if self._implied[code]:
            values["multiplier"] = next(iter(self._implied[code]))
        product = Product(**values | {name: value for name, (value, _) in self._said[code].items()})
        fit_rfc_tick(product)
        return product

    def _describe_new(self, plan: Plan) -> None:
        for preset in (FUTURES_PRESET, OPTIONS_PRESET):
            if new := [self._new[code] for code in sorted(self._new) if self._presets[code] == preset]:
                terms = [f"{each} ({each.currency}, multiplier {_text(each.multiplier)})" for each in new]
                plan.notes.append(
                    f"{units.counted(len(new), 'new product')} from the {PRESETS[preset].name} preset, with "
                    f"fair-market controls on: {units.some(terms)}. A currency or multiplier that the "
                    "file does not give is the preset's, and cannot change once the product has traded."
                )
                plan.notes += _own_ticks(new)

    def _plan_change(self, plan: Plan, old: Values, given: Values) -> None:
        differing = [name for name in given if given[name] != old[name]]
        for name in differing:
            plan.edits.append((f"Product {old['code']}", name, old[name], given[name]))
            plan.rule_changes.append((f"{old['code']}: {name}", _text(old[name]), _text(given[name])))
        if differing:
            self._changed.append(old | given)


def alike_in_case(new: Iterable[str], known: Iterable[str]) -> list[str]:
    """Each new name that another differs from only in case, with that other."""
    spellings = defaultdict(set)
    for name in known:
        spellings[name.casefold()].add(name)
    groups = (spellings[name.casefold()] for name in new)
    return [" and ".join(sorted(group)) for group in groups if len(group) > 1]


def _own_ticks(products: Iterable[Product]) -> list[str]:
    own = [
        f"the {FACILITIES[code].label} tick of {product} is {_text(tick)}"  # type: ignore[index]
        for product in products
        for code, tick in product.own_ticks().items()
    ]
    return [f"The file gives the tick of the book only: {units.some(own)}."] if own else []


def _implied_multiplier(given: Values) -> Decimal | None:
    if "tick_value" in given and "tick" in given:
        multiplier = given["tick_value"] / given["tick"]
    else:
        multiplier = given.get("lot_size", 0)
    fits = 0 < multiplier < 10**fields.WHOLE_DIGITS
    return units.plain(round(multiplier, fields.DECIMAL_PLACES)) if fits else None


def _text(value: object) -> str:
    return f"{units.plain(value):f}" if isinstance(value, Decimal) else str(value)
