"""The instruments file: the venue's own list of outrights, or an exchange's or a broker's master."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property

from django.db.models import F

from auctions.rulebook import locked_terms, units, usage
from auctions.rulebook.imports import codes, columns, layouts
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.codes import KINDS as KINDS  # These four were here in 1.0.0.
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan, field_of, only
from auctions.rulebook.imports.products import FUTURES_PRESET as FUTURES_PRESET
from auctions.rulebook.imports.products import OPTIONS_PRESET as OPTIONS_PRESET
from auctions.rulebook.imports.products import PRODUCT_COLUMNS as PRODUCT_COLUMNS
from auctions.rulebook.imports.products import NamedProducts, alike_in_case
from auctions.rulebook.imports.sheets import UNREADABLE, Values
from auctions.rulebook.models import Instrument, Leg, Product, VenueSettings
from auctions.rulebook.models.instruments import low_price_problems, terms_problems, underlying_problems
from auctions.rulebook.validators import CODE_LENGTH

# Added to an underlying's name, for the product of its options.
OPTIONS_SUFFIX = "-OPT"
TERMS = ("expiry", "strike", "underlying_symbol", "initial_margin", "reference_price", "status")

Status = Instrument.Status


class Instruments(Kind):
    name = "instruments"
    title = "Instruments"
    permission = "rulebook.change_instrument"
    public = True
    key = ("symbol",)
    layouts = layouts.INSTRUMENT_MASTERS
    columns = (
        Column("symbol", "text", field_of(Instrument, "symbol"), columns.SYMBOL, required=True),
        Column("product", "text", field_of(Product, "code"), columns.PRODUCT, never="name|type|group"),
        Column(
            "underlying",
            "text",
            field_of(Product, "underlying"),
            ("underlying asset", "underlying name", "asset code", "base asset"),
            never="price|px|id$|type",
        ),
        Column("kind", "text", aliases=columns.KIND, meaning=codes.kind),
        Column(
            "expiry",
            "date",
            aliases=columns.EXPIRY,
            doubtful="^expir",
            never="^trad|business|^bizdt|updat|creat|modif|list|asof|report|first|start|effective",
        ),
        Column("strike", "number", field_of(Instrument, "strike"), columns.STRIKE, doubtful="^strike|^strk"),
        Column(
            "tick",
            "number",
            field_of(Product, "tick"),
            (
                "tick size",
                "min tick",
                "minimum tick",
                "price step",
                "min step",
                "min price increment",
                "шаг цены",
            ),
            doubtful="tick(?!er|val)|increment",
        ),
        Column(
            "initial_margin",
            "number",
            field_of(Instrument, "initial_margin"),
            ("init margin", "margin", "гарантийное обеспечение"),
            doubtful="margin",
            never="maint|variation|curr|type",
        ),
        Column(
            "reference_price",
            "number",
            field_of(Instrument, "reference_price"),
            ("ref price",),
            doubtful="^price$|^ref.*(price|px)",
        ),
        Column("currency", "text", field_of(Product, "currency"), ("ccy",), extra=True, meaning=str.upper),
        Column(
            "multiplier",
            "number",
            field_of(Product, "multiplier"),
            ("contract multiplier", "point value"),
            extra=True,
        ),
        Column("underlying_symbol", "text", aliases=("underlying future",), extra=True, optional_detail=True),
        *columns.OPTION_SIDES,
        # A new product's multiplier, where the file gives none, follows from either of these.
        Column("lot_size", "number", aliases=("contract size",), extra=True, optional_detail=True),
        Column("tick_value", "number", extra=True, optional_detail=True),
    )

    def __init__(self) -> None:
        self._today = VenueSettings.current().today()
        self._usage = usage.current()
        self._products = NamedProducts(self._usage)
        # For the preview: the symbols whose row was read in each of these ways.
        self._unpriced: list[str] = []
        self._taken_for_futures: list[str] = []

    @cached_property
    def _legs(self) -> set[int]:
        return set(Leg.objects.values_list("instrument_id", flat=True))

    @cached_property
    def _listed(self) -> dict[str, Values]:
        listed = {}
        for record in Instrument.objects.values(
            "id", "symbol", "kind", *TERMS, code=F("product__code")
        ).order_by():
            product = self._products.stored[record["code"]]
            shared = {"product": record["code"], "underlying": product["underlying"], "tick": product["tick"]}
            listed[record["symbol"]] = dict(record) | shared
        return listed

    @cached_property
    def _futures(self) -> dict[str, Values]:
        """Those that are listed, or that this file lists."""
        found = {symbol: row for symbol, row in self._listed.items() if row["kind"] == "future"}
        for _, row in self.sheet.rows:
            if row.get("kind") == "future" or row["symbol"] in found:
                found[row["symbol"]] = found.get(row["symbol"], {"expiry": None}) | row | {"kind": "future"}
        return found

    def stored(self) -> Iterator[Values]:
        return iter(self._listed.values())

    def exported(self) -> Iterable[Values]:
        return (
            row
            for row in self.stored()
            if row["kind"] != Instrument.Kind.STRATEGY
            and row["status"] != Status.RETIRED
            and not self._products.stored[row["product"]]["retired"]
        )

    @classmethod
    def compared(cls) -> list[str]:
        return [*cls.header(), "underlying_symbol"]

    def complete(self, given: Values) -> Values:
        row, old = dict(given), self._listed.get(given.get("symbol", ""), {})
        try:
            kind = codes.kind_of(row)
        except ValueError as error:
            return row | {UNREADABLE: ("kind", str(error))}
        if kind == codes.OPTION and old.get("kind") in ("call", "put"):
            kind = old["kind"]
        elif kind is None and not old and self._lists_only_futures:
            kind = "future"
            self._taken_for_futures.append(row.get("symbol", ""))
        if kind:
            row["kind"] = kind
        if not old and "product" not in row and "underlying" in row and "product" not in self.sheet.positions:
            suffix = "" if kind == "future" else OPTIONS_SUFFIX
            row["product"] = row["underlying"][: CODE_LENGTH - len(suffix)] + suffix
        if (kind or old.get("kind")) == "future":
            self._drop_placeholders(row, old)
        # Vendors put the share or the index under this heading too.
        if (
            self.sheet.from_vendor
            and "underlying_symbol" in row
            and row["underlying_symbol"] not in self._futures
        ):
            del row["underlying_symbol"]
        return row

    @cached_property
    def _lists_only_futures(self) -> bool:
        says = {"kind", "option_type", "put_or_call", "strike"} & self.sheet.positions.keys()
        return self.sheet.from_vendor and not says

    def _drop_placeholders(self, row: Values, old: Values) -> None:
        """Vendors write 0, or less, where a future has no strike or no price."""
        if row.get("strike", 1) <= 0:
            del row["strike"]
        product = row.get("product", old.get("product"))
        if row.get("reference_price") == 0 != old.get(
            "reference_price"
        ) and not self._products.allows_negative(product):
            del row["reference_price"]
            self._unpriced.append(row.get("symbol", ""))

    def passed_over(self, given: Values) -> str:
        return "for neither a future nor an option" if given.get("kind") == codes.OTHER else ""

    def defaults(self, given: Values) -> Values:
        return {"initial_margin": Decimal(0)}

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if unusable := list(self._new_problems(row) if old is None else self._strategy_problems(old)):
            yield from unusable
            return
        if old is not None:
            yield from self._change_problems(row, old)
        if old is None or any(row[name] != old[name] for name in ("expiry", "strike")):
            yield from terms_problems(row["kind"], row["expiry"], row["strike"]).items()
        if row["underlying_symbol"] and {"underlying_symbol", "expiry"} & given.keys():
            yield from underlying_problems(row, self._futures.get(row["underlying_symbol"])).items()
        yield from self._products.take(number, row, given)
        if not self._products.allows_negative(row["product"]):
            yield from low_price_problems(
                row["product"], given.get("strike"), given.get("reference_price")
            ).items()

    def _new_problems(self, row: Values) -> Iterator[tuple[str, str]]:
        if UNREADABLE in row:
            yield row[UNREADABLE]
        elif row["kind"] == codes.OPTION:
            yield "kind", "No column says whether this option is a call or a put."
        else:
            missing = [name for name in ("product", "kind", "expiry") if row[name] is None]
            yield from ((name, f"A new instrument needs its {name}.") for name in missing)

    def _strategy_problems(self, old: Values) -> Iterator[tuple[str, str]]:
        if old["kind"] == Instrument.Kind.STRATEGY:
            yield "symbol", f"{old['symbol']} is a strategy, which a file cannot change."

    def _change_problems(self, row: Values, old: Values) -> Iterator[tuple[str, str]]:
        for name in ("product", "kind", *(["strike"] if old["id"] in self._legs else [])):
            if row[name] != old[name]:
                yield name, f"The {name} of {row['symbol']} is {old[name]}, and cannot change."
        terms = {name: row[name] for name in ("symbol", "strike", "expiry", "underlying_symbol")}
        yield from locked_terms.of_instrument(old, terms, self._today, self._usage).items()

    def finish(self, plan: Plan) -> None:
        self._products.plan(plan, self.sheet.currency)
        new = [row["symbol"] for row in plan.added]
        plan.warn("These symbols differ only in case", alike_in_case(new, [*self._listed, *new]))
        plan.warn("A reference price of 0 is taken to mean none, for these futures", self._unpriced)
        plan.warn(
            "No column gives a kind or a strike, so these are taken to be futures", self._taken_for_futures
        )
        plan.warn(
            "These instruments are retired, and stay so",
            [row["symbol"] for row in plan.changed if row["status"] == Status.RETIRED],
        )
        if expired := [row["symbol"] for row in plan.added if row["expiry"] < self._today]:
            plan.notes.append(f"Kept as expired, and not for trading: {units.some(sorted(expired))}.")

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        self._products.write(writer)
        ids = dict(Product.objects.values_list("code", "id"))
        rows = [*plan.added, *plan.changed]
        for row in rows:
            row |= {"product_id": ids[row["product"]], "status": self._status(row)}
        writer.insert(Instrument(), only(plan.added, "symbol", "product_id", "kind", *TERMS))
        writer.update(Instrument, only(plan.changed, "id", *TERMS))
        writer.publish("instrument", [row["symbol"] for row in rows if row["status"] == Status.ACTIVE])
        writer.publish("product", self._products.codes_written())

    def _status(self, row: Values) -> str:
        """The status to store. A listed instrument whose expiry has passed is left for clearing to expire."""
        past = row["expiry"] is not None and row["expiry"] < self._today
        if "status" not in row:
            return Status.EXPIRED if past else Status.ACTIVE
        put_off = (
            row["status"] == Status.EXPIRED and row["expiry"] is not None and row["expiry"] > self._today
        )
        return Status.ACTIVE if put_off else row["status"]
