"""What a new venue's rulebook starts with."""

from typing import Any

from django.db import connections

from auctions.engine.reference import RFS_DEFAULT_MIN_VOLUME, RFS_MIN_VOLUMES
from auctions.rulebook.models import ANY_UNDERLYING, MinimumVolume, PenaltyTable, VenueSettings
from participants.outbox import OutboxRow


def store_defaults(using: str, **_: Any) -> None:
    """Runs after every migration, and does nothing once the venue has its settings."""
    tables = connections[using].introspection.table_names()
    if any(model._meta.db_table not in tables for model in (VenueSettings, OutboxRow)):
        return
    if VenueSettings.objects.using(using).exists():
        return
    volumes = {**RFS_MIN_VOLUMES, ANY_UNDERLYING: RFS_DEFAULT_MIN_VOLUME}
    MinimumVolume.objects.using(using).bulk_create(
        (MinimumVolume(underlying=underlying, volume=volume) for underlying, volume in volumes.items()),
        ignore_conflicts=True,
    )
    PenaltyTable.objects.using(using).bulk_create([PenaltyTable()], ignore_conflicts=True)
    # The engine's own defaults are those of release 1.0.0, so it must be sent these.
    OutboxRow.objects.using(using).bulk_create(
        OutboxRow(kind=model.outbox_kind, key="") for model in (PenaltyTable, VenueSettings)
    )
    VenueSettings.objects.using(using).bulk_create([VenueSettings()], ignore_conflicts=True)
