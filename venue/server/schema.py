"""Makes a first database straight from the models, which is much quicker than replaying every migration."""

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def create_tables() -> None:
    """Leave an empty database as `migrate` would. Rows that it must start with belong in `post_migrate`."""
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
    call_command("createcachetable", "participants_cache", verbosity=0)
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    recorder.migration_qs.bulk_create(
        recorder.Migration(app=app, name=name) for app, name in _every_migration()
    )
    emit_post_migrate_signal(0, False, connection.alias, apps=apps, plan=[])


def _every_migration() -> list[tuple[str, str]]:
    on_disk = MigrationLoader(None).disk_migrations
    return sorted({*on_disk, *(key for migration in on_disk.values() for key in migration.replaces)})
