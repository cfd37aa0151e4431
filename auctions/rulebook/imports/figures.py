"""The minimum volumes file."""

from collections.abc import Iterable

from django.db.models import F

from auctions.rulebook import units
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.plans import Kind, Plan, field_of, only
from auctions.rulebook.imports.settlements import SettlementPrices as SettlementPrices  # Here in 1.0.0.
from auctions.rulebook.imports.sheets import Values
from auctions.rulebook.models import (
    ANY_UNDERLYING,
    MinimumVolume,
    Product,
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
            ("minimum volume", "minimum size", "min size", "minimum", "volume"),
            required=True,
            doubtful="min|lots|size",
        ),
    )

    def stored(self) -> Iterable[Values]:
        return map(dict, MinimumVolume.objects.values("id", "underlying", min_volume=F("volume")))

    def complete(self, given: Values) -> Values:
        return (
            given | {"underlying": ANY_UNDERLYING}
            if given.get("underlying", "").lower() in _DEFAULT_NAMES
            else given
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
