"""The instruments file: outrights, and the products that they name."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import F

from auctions.rulebook import consequences, locked_terms, units, usage
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan, field_of, only
from auctions.rulebook.imports.sheets import Values
from auctions.rulebook.models import Instrument, Leg, Product, VenueSettings
from auctions.rulebook.models.instruments import low_price_problems, terms_problems
from auctions.rulebook.presets import PRESETS

KINDS = {"future": "future", "call": "call", "put": "put", "futures": "future", "fut": "future"}
KINDS |= {"f": "future", "c": "call", "p": "put", "calls": "call", "puts": "put"}
PRODUCT_COLUMNS = ("underlying", "tick", "currency", "multiplier")
FUTURES_PRESET, OPTIONS_PRESET = "moex_rfs", "euronext_equity_option"

Status = Instrument.Status


class Instruments(Kind):
    name = "instruments"
    title = "Instruments"
    permission = "rulebook.change_instrument"
    public = True
    key = ("symbol",)
    columns = (
        Column("symbol", "text", field_of(Instrument, "symbol"), ("instrument", "ticker"), required=True),
        Column("product", "text", field_of(Product, "code"), ("product code",)),
        Column("underlying", "text", field_of(Product, "underlying")),
        Column("kind", "text", aliases=("type",), choices=KINDS),
        Column("expiry", "date", aliases=("expiry date", "expiration", "expiration date", "maturity")),
        Column("strike", "number", field_of(Instrument, "strike"), ("strike price",)),
        Column("tick", "number", field_of(Product, "tick"), ("tick size",)),
        Column("initial_margin", "number", field_of(Instrument, "initial_margin"), ("margin",)),
        Column("reference_price", "number", field_of(Instrument, "reference_price"), ("ref price",)),
        Column("currency", "text", field_of(Product, "currency"), extra=True),
        Column("multiplier", "number", field_of(Product, "multiplier"), extra=True),
    )

    def __init__(self) -> None:
        self._today = VenueSettings.current().today()
        self._usage = usage.current()
        # What the file says of each product: by column, the value and the row that first gave it.
        self._said: dict[str, dict[str, tuple[Any, int]]] = defaultdict(dict)
        self._new_products: dict[str, str] = {}
        self._changed_products: list[Values] = []

    @cached_property
    def _products(self) -> dict[str, Values]:
        products = Product.objects.values("id", "code", "allow_negative", "retired", *PRODUCT_COLUMNS)
        return {product["code"]: dict(product) for product in products}

    @cached_property
    def _legs(self) -> set[int]:
        return set(Leg.objects.values_list("instrument_id", flat=True))

    def stored(self) -> Iterator[Values]:
        own = ("id", "symbol", "kind", "expiry", "strike", "initial_margin", "reference_price", "status")
        for record in Instrument.objects.values(*own, code=F("product__code")).order_by():
            row: Values = dict(record)
            product = self._products[row["code"]]
            yield row | {"product": row["code"], "underlying": product["underlying"], "tick": product["tick"]}

    def exported(self) -> Iterable[Values]:
        return (
            row
            for row in self.stored()
            if row["kind"] != Instrument.Kind.STRATEGY
            and row["status"] != Status.RETIRED
            and not self._products[row["product"]]["retired"]
        )

    def defaults(self, given: Values) -> Values:
        return {"initial_margin": Decimal(0)}

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if old is None:
            if missing := [name for name in ("product", "kind", "expiry") if row[name] is None]:
                yield from ((name, f"A new instrument needs its {name}.") for name in missing)
                return
        elif old["kind"] == Instrument.Kind.STRATEGY:
            yield "symbol", f"{row['symbol']} is a strategy, which a file cannot change."
            return
        else:
            for name in ("product", "kind", *(["strike"] if old["id"] in self._legs else [])):
                if row[name] != old[name]:
                    yield name, f"The {name} of {row['symbol']} is {old[name]}, and cannot change."
            terms = {name: row[name] for name in ("symbol", "strike", "expiry")}
            yield from locked_terms.of_instrument(old, terms, self._today, self._usage).items()
        if old is None or any(row[name] != old[name] for name in ("expiry", "strike")):
            yield from terms_problems(row["kind"], row["expiry"], row["strike"]).items()
        yield from self._product_problems(number, row, given)

    def _product_problems(self, number: int, row: Values, given: Values) -> Iterator[tuple[str, str]]:
        code = row["product"]
        product, said = self._products.get(code), self._said[code]
        for name in PRODUCT_COLUMNS:
            if name in given:
                value, first = said.setdefault(name, (given[name], number))
                if value != given[name]:
                    yield name, f"Product {code} has one {name}, and row {first} gives it as {value}."
                elif product and first == number:
                    symbols = Product(pk=product["id"]).symbols
                    yield from locked_terms.of_product(product, {name: value}, symbols, self._usage).items()
        if product is None:
            if "tick" not in said:
                yield "tick", f"Product {code} is new, so it needs a tick."
            if row["kind"] != Instrument.Kind.FUTURE or code not in self._new_products:
                self._new_products[code] = FUTURES_PRESET if row["kind"] == "future" else OPTIONS_PRESET
        if not (product and product["allow_negative"]):
            yield from low_price_problems(code, given.get("strike"), given.get("reference_price")).items()

    def finish(self, plan: Plan) -> None:
        for preset in (FUTURES_PRESET, OPTIONS_PRESET):
            if codes := [code for code, of in self._new_products.items() if of == preset]:
                template = Product(**PRESETS[preset].values)
                plan.notes.append(
                    f"{units.counted(len(codes), 'new product')} from the {PRESETS[preset].name} preset, "
                    f"with fair-market controls on: {units.some(sorted(codes))}. Unless the file has "
                    f"currency and multiplier columns, these are {template.currency} and "
                    f"{template.multiplier}."
                )
        for code, said in self._said.items():
            if product := self._products.get(code):
                self._plan_product(plan, product, {name: value for name, (value, _) in said.items()})
        if any(row["tick"] != self._products[row["code"]]["tick"] for row in self._changed_products):
            plan.notes.append(consequences.OF_A_TICK)
        if expired := [row["symbol"] for row in plan.added if row["expiry"] < self._today]:
            plan.notes.append(f"Kept as expired, and not for trading: {units.some(sorted(expired))}.")

    def _plan_product(self, plan: Plan, old: Values, given: Values) -> None:
        differing = [name for name in given if given[name] != old[name]]
        for name in differing:
            plan.edits.append((f"Product {old['code']}", name, old[name], given[name]))
            plan.rule_changes.append((f"{old['code']}: {name}", str(old[name]), str(given[name])))
        if differing:
            self._changed_products.append(old | given)

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        for preset in (FUTURES_PRESET, OPTIONS_PRESET):
            template = Product(**PRESETS[preset].values)
            codes = [code for code, of in self._new_products.items() if of == preset]
            writer.insert(template, [self._new_product(code, template) for code in codes])
        writer.update(Product, only(self._changed_products, "id", *PRODUCT_COLUMNS))
        ids = dict(Product.objects.values_list("code", "id"))
        rows = [*plan.added, *plan.changed]
        for row in rows:
            row |= {"product_id": ids[row["product"]], "status": self._status(row)}
        terms = ("expiry", "strike", "initial_margin", "reference_price", "status")
        writer.insert(Instrument(), only(plan.added, "symbol", "product_id", "kind", *terms))
        writer.update(Instrument, only(plan.changed, "id", *terms))
        writer.publish("instrument", [row["symbol"] for row in rows if row["status"] == Status.ACTIVE])
        writer.publish("product", [*self._new_products, *(row["code"] for row in self._changed_products)])

    def _new_product(self, code: str, template: Product) -> Values:
        row = {"code": code, "underlying": code} | {
            name: getattr(template, name) for name in PRODUCT_COLUMNS[1:]
        }
        return row | {name: value for name, (value, _) in self._said[code].items()}

    def _status(self, row: Values) -> str:
        """One that is listed already stays active until clearing has closed its positions."""
        past = row["expiry"] is not None and row["expiry"] < self._today
        if "status" not in row:
            return Status.EXPIRED if past else Status.ACTIVE
        put_off = (
            row["status"] == Status.EXPIRED and row["expiry"] is not None and row["expiry"] > self._today
        )
        return Status.ACTIVE if put_off else row["status"]
