"""What each facility's parameters have in common."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar

from django.db import models

from auctions.rulebook import fields

if TYPE_CHECKING:
    from auctions.rulebook.models.products import MinimumVolumes


class FacilityParameters(models.Model):
    """A facility's columns on `Product`: `<code>_enabled`, and `<code>_<field>` for each field of its rules.

    A product inherits from every facility's class, so a method that is overridden adds to `super()`'s result.
    """

    # The columns that are this venue's own choice, where the exchange that it follows publishes none.
    ours: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def facility_problems(self) -> dict[str, str]:
        """What is wrong with the parameters, by column."""
        return {}

    def facility_labels(self) -> dict[str, str]:
        """By facility code, where this product's variant goes by another name than the facility's label."""
        return {}

    def derived_parameters(self, volumes: "MinimumVolumes") -> dict[str, Any]:
        """By column, the value that the engine gets in place of an empty one."""
        return {}


def own_tick(facility: str) -> "fields.TickField[Decimal | None, Decimal | None]":
    return fields.TickField(
        f"{facility} tick",
        null=True,
        blank=True,
        none="The book's tick",
        help_text="This facility's price step, which may be finer than the book's. Empty means the book's.",
    )
