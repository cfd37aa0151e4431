"""Bringing the database up to date, safely beside other processes that do the same."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock

from venue.server.schema import create_tables


def migrate_if_needed() -> None:
    if _is_new() or _is_behind():
        with _alone():
            if _is_new():
                _create()
            elif _is_behind():
                migrate()
    connection.close()


def migrate() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _is_new() -> bool:
    return connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists()


def _is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


@contextmanager
def _alone() -> Iterator[None]:
    if settings.EMBEDDED:
        with FileLock(settings.HOME / "migrate.lock"):
            yield
        return
    from auctions.sequencer.stores.postgresql import LOCK_CLASS, MIGRATION_LOCK, connect

    with connect(settings.DATABASE_URL) as guard:
        guard.patience_s = None
        guard.execute("SELECT pg_advisory_lock(%s, %s)", (LOCK_CLASS, MIGRATION_LOCK))
        yield


def _create() -> None:
    """Build a first database in memory and move it into place, so that it is there whole or not at all."""
    path = Path(connection.settings_dict["NAME"])
    draft = path.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    connection.settings_dict["NAME"] = ":memory:"
    try:
        create_tables()
        copy = sqlite3.connect(draft)
        connection.connection.backup(copy)
        copy.execute("PRAGMA journal_mode=WAL")
        copy.close()
    finally:
        connection.settings_dict["NAME"] = path
        connection.close()
    draft.replace(path)
