"""What a new venue's rulebook starts with."""

from typing import Any

from django.db import connections

from auctions.engine.reference import RFS_DEFAULT_MIN_VOLUME, RFS_MIN_VOLUMES
from auctions.rulebook.models import ANY_UNDERLYING, MinimumVolume, PenaltyTable, VenueSettings


def store_defaults(using: str, **_: Any) -> None:
    """Runs after every migration, and acts once. The engine starts with the same values."""
    if VenueSettings._meta.db_table not in connections[using].introspection.table_names():
        return
    if VenueSettings.objects.using(using).exists():
        return
    volumes = {**RFS_MIN_VOLUMES, ANY_UNDERLYING: RFS_DEFAULT_MIN_VOLUME}
    MinimumVolume.objects.using(using).bulk_create(
        (MinimumVolume(underlying=underlying, volume=volume) for underlying, volume in volumes.items()),
        ignore_conflicts=True,
    )
    PenaltyTable.objects.using(using).bulk_create([PenaltyTable()], ignore_conflicts=True)
    VenueSettings.objects.using(using).bulk_create([VenueSettings()], ignore_conflicts=True)
