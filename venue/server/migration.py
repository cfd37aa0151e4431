"""Bringing the database up to date, safely beside other processes that do the same."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from filelock import FileLock

from auctions.sequencer.errors import JournalError
from venue.server import home
from venue.server.schema import create_tables


def migrate_if_needed() -> None:
    if _is_new() or _is_behind():
        with _alone():
            if _is_new():
                create_database()
            elif _is_behind():
                with _upgrading():
                    migrate()
    connection.close()


def create_if_new() -> None:
    """Leaves an earlier release's database as it is."""
    if _is_new():
        migrate_if_needed()


def back_up_if_behind() -> None:
    """For `crosshall migrate`, which does the migrating itself, and may be told to do only part."""
    if not _is_new() and _is_behind():
        with _upgrading():
            pass


def migrate() -> None:
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _is_new() -> bool:
    return connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists()


def _is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


@contextmanager
def _upgrading() -> Iterator[None]:
    """An embedded venue is migrated only while it is stopped, and once it has been backed up."""
    if not settings.EMBEDDED:
        yield
        return
    with home.exclusive():
        if settings.BACKUP_BEFORE_UPGRADE and MigrationRecorder(connection).applied_migrations():
            _back_up()
        yield


def _back_up() -> None:
    from venue.backups.taking import take

    path = settings.HOME / "backups" / f"before-upgrade-{timezone.now():%Y%m%d-%H%M%S}.backup"
    print(f"Backing up to {path} before upgrading the database.", file=sys.stderr)
    try:
        path.parent.mkdir(exist_ok=True)
        take(path)
    except (OSError, JournalError) as error:
        raise CommandError(
            f"The backup failed, so nothing was upgraded: {error}\n"
            "To upgrade without one, set CROSSHALL_BACKUP_BEFORE_UPGRADE=0."
        ) from None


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


def create_database() -> None:
    """Build a first database in memory and move it into place, so that it is there whole or not at all."""
    path = Path(connection.settings_dict["NAME"])
    draft = path.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    connection.close()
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
