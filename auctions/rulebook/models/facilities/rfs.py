"""A product's parameters for Request for Stream."""

from typing import TYPE_CHECKING, Any, ClassVar

from django.db import models

from auctions.engine.reference import RfsRules
from auctions.rulebook import fields
from auctions.rulebook.models.facilities.base import FacilityParameters, own_tick

if TYPE_CHECKING:
    from auctions.rulebook.models.products import MinimumVolumes

_RFS = RfsRules()


class RfsParameters(FacilityParameters):
    ours: ClassVar[tuple[str, ...]] = ("rfs_publish", "rfs_publish_delay_ms")
    underlying: Any

    rfs_enabled = models.BooleanField(
        "Request for Stream",
        default=False,
        help_text="Liquidity providers quote for a whole block, outside the book.",
    )
    rfs_tick = own_tick("RFS")
    rfs_min_volume = fields.LotsField(
        "RFS minimum volume",
        null=True,
        blank=True,
        none="As set for its underlying",
        help_text="The smallest stream. Empty means the minimum volume that is set for the underlying.",
    )
    rfs_durations_ms = fields.StreamDurationsField(
        "stream durations",
        default=_RFS.durations_ms,
        help_text="The lengths of stream that a consumer may choose from.",
    )
    rfs_speed_bumps_ms = fields.SpeedBumpsField(
        "speed bumps",
        default=_RFS.speed_bumps_ms,
        help_text="The consumer's choices for how long a new quote cannot be cancelled or made worse.",
    )
    rfs_last_look_ms = fields.MillisecondsField(
        "last look",
        default=_RFS.last_look_ms,
        help_text="How long a provider has to confirm a quote that is not firm. Silence declines.",
    )
    rfs_publish = models.BooleanField(
        "publish RFS trades",
        default=_RFS.publish,
        help_text="Tell the market the price and size of each trade, without names.",
    )
    rfs_publish_delay_ms = fields.MillisecondsField(
        "publication delay",
        default=_RFS.publish_delay_ms,
        help_text="How long after the trade the market is told, where it is told at all.",
    )

    class Meta:
        abstract = True

    def derived_parameters(self, volumes: "MinimumVolumes") -> dict[str, Any]:
        min_volume = self.rfs_min_volume or volumes.of(self.underlying)
        return super().derived_parameters(volumes) | {"rfs_min_volume": min_volume}
