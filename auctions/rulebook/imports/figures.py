"""The minimum volumes and settlement prices files."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from django.db.models import F

from auctions.rulebook import units
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan, field_of, only
from auctions.rulebook.imports.sheets import Values
from auctions.rulebook.models import (
    ANY_UNDERLYING,
    Instrument,
    MinimumVolume,
    Product,
    SettlementPrice,
    VenueSettings,
)
from auctions.rulebook.models.products import MinimumVolumes

_DEFAULT_NAMES = frozenset({"default", "any other", "other", "others", "any other underlying"})


class MinimumVolumeTable(Kind):
    name = "minimum-volumes"
    title = "Minimum volumes"
    permission = "rulebook.change_minimumvolume"
    public = True
    key = ("underlying",)
    columns = (
        Column("underlying", "text", field_of(MinimumVolume, "underlying"), required=True),
        Column(
            "min_volume",
            "whole",
            field_of(MinimumVolume, "volume"),
            ("minimum volume", "volume", "minimum"),
            required=True,
        ),
    )

    def stored(self) -> Iterable[Values]:
        return map(dict, MinimumVolume.objects.values("id", "underlying", min_volume=F("volume")))

    def complete(self, given: Values) -> Values:
        return (
            given | {"underlying": ANY_UNDERLYING} if given["underlying"].lower() in _DEFAULT_NAMES else given
        )

    def finish(self, plan: Plan) -> None:
        before = MinimumVolumes()
        for row in (*plan.changed, *plan.added):
            label = f"Minimum volume for {MinimumVolume(underlying=row['underlying'])}"
            volumes = (before.of(row["underlying"]), row["min_volume"])
            old, new = (units.counted(volume, "lot") for volume in volumes)
            plan.rule_changes.append((label, old, new))
        known = {ANY_UNDERLYING, *Product.objects.values_list("underlying", flat=True)}
        if unused := [row["underlying"] for row in plan.added if row["underlying"] not in known]:
            named = units.some(sorted(unused))
            plan.notes.append(f"No product has this underlying yet, spelled exactly so: {named}.")

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        writer.insert(MinimumVolume(), only(plan.added, "underlying", volume="min_volume"))
        writer.update(MinimumVolume, only(plan.changed, "id", volume="min_volume"))
        following = Product.objects.filter(rfs_enabled=True, rfs_min_volume=None)
        writer.publish("product", list(following.values_list("code", flat=True)))


class SettlementPrices(Kind):
    name = "settlement-prices"
    title = "Settlement prices"
    permission = "rulebook.change_settlementprice"
    key = ("symbol", "day")
    columns = (
        Column("symbol", "text", aliases=("instrument", "ticker"), required=True),
        Column("day", "date", aliases=("date", "trading day", "trade date", "settlement date")),
        Column(
            "price",
            "number",
            field_of(SettlementPrice, "price"),
            ("settlement price", "settlement", "settle"),
            required=True,
        ),
    )

    def __init__(self) -> None:
        self._today = VenueSettings.current().today()

    @cached_property
    def _outrights(self) -> dict[str, tuple[int, bool]]:
        found = (
            Instrument.objects.outrights().values_list("symbol", "id", "product__allow_negative").order_by()
        )
        return {symbol: (pk, allow_negative) for symbol, pk, allow_negative in found}

    def stored(self) -> Iterable[Values]:
        prices = SettlementPrice.objects.values("id", "day", "price", symbol=F("instrument__symbol"))
        return map(dict, prices.order_by())

    def complete(self, given: Values) -> Values:
        return {"day": self._today} | given

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        if row["symbol"] not in self._outrights:
            yield "symbol", f"No future or option is listed as {row['symbol'][:64]}. Import it first."
        elif row["price"] < 0 and not self._outrights[row["symbol"]][1]:
            yield "price", f"The product of {row['symbol']} has no prices below zero."

    def write(self, plan: Plan, writer: Writer, reason: str) -> None:
        for row in plan.added:
            row["instrument_id"] = self._outrights[row["symbol"]][0]
        writer.insert(SettlementPrice(), only(plan.added, "instrument_id", "day", "price"))
        writer.update(SettlementPrice, only(plan.changed, "id", "price"))
