"""Restoring a backup into a new venue. It never overwrites one that has been used."""

import os
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import msgspec
from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from auctions.sequencer.entries import GENESIS, JOURNAL_FORMAT, Record, check_link, unpack_checkpoint
from auctions.sequencer.errors import JournalDamaged, check_format
from auctions.sequencer.stores import Journal, open_journal
from participants.models import Member, User
from venue.backups import fix_sessions, tables
from venue.backups.archive import (
    BACKUP_FORMAT,
    JOURNAL,
    MANIFEST,
    SECRET_KEY,
    SNAPSHOT,
    Manifest,
    Versioned,
    read_pages,
)
from venue.server import home, migration

IN_USE = (
    "This venue already holds data, which a restore never overwrites. Set CROSSHALL_HOME to a new folder, "
    "or DATABASE_URL to a new database."
)


def restore(path: Path) -> Manifest:
    """Everything is checked before anything is written, and an interrupted restore can be run again."""
    with _opened(path) as (archive, manifest), home.exclusive() if settings.EMBEDDED else nullcontext():
        journal = open_journal()
        _check_journal(archive, manifest, journal)
        _migrate_to(manifest.migrations)
        _restore_journal(archive, journal)
        fix_sessions.restore(archive)
        _restore_secret_key(archive)
        tables.restore(archive, tables.models_after(manifest.migrations))
        migration.migrate()
    return manifest


@contextmanager
def _opened(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    try:
        archive = ZipFile(path)
        if damaged := archive.testzip():
            raise BadZipFile(f"its part {damaged} is damaged")
        found = msgspec.json.decode(archive.read(MANIFEST), type=Versioned).format
        check_format("backup", found, BACKUP_FORMAT)
        manifest = msgspec.json.decode(archive.read(MANIFEST), type=Manifest)
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from None
    except (BadZipFile, EOFError, KeyError, msgspec.DecodeError, zlib.error) as error:
        raise CommandError(f"{path} is not a whole Crosshall backup: {error}") from None
    check_format("backup's journal", manifest.journal_format, JOURNAL_FORMAT)
    with archive:
        yield archive, manifest


def _pages(archive: ZipFile) -> Iterator[list[Record]]:
    return (list(map(Record._make, page)) for page in read_pages(archive, JOURNAL))


def _check_journal(archive: ZipFile, manifest: Manifest, journal: Journal) -> None:
    """The backup's chain must be whole, and whatever is already here must be the start of it."""
    head = journal.head()
    sequence, digest = 0, GENESIS
    for page in _pages(archive):
        for record in page:
            check_link(record, sequence, digest)
            sequence, _, digest = record
            if sequence == head and journal.page(head - 1, 1) != [record]:
                raise CommandError(IN_USE)
    if sequence != manifest.entries:
        raise JournalDamaged(sequence + 1, "is missing from the backup")
    if head > sequence:
        raise CommandError(IN_USE)


def _migrate_to(wanted: list[tables.Migration]) -> None:
    existing = connection.introspection.table_names()
    if any(model._meta.db_table in existing and model._base_manager.exists() for model in (Member, User)):
        raise CommandError(IN_USE)
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    if unknown := [key for key in wanted if key not in graph.nodes]:
        raise CommandError(f"The backup needs a later release: it has the migration {'.'.join(unknown[0])}.")
    if not set(tables.applied_migrations()) <= set(wanted):
        raise CommandError("This database is of a later release than the backup. Restore into a new one.")
    if settings.EMBEDDED and not existing and set(wanted) == set(graph.nodes):
        migration.create_database()
        return
    executor.migrate([key for key in wanted if _is_last_of_its_app(executor, key, wanted)])


def _is_last_of_its_app(
    executor: MigrationExecutor, key: tables.Migration, among: list[tables.Migration]
) -> bool:
    children = executor.loader.graph.node_map[key].children
    return not any(child.key[0] == key[0] and child.key in among for child in children)


def _restore_journal(archive: ZipFile, journal: Journal) -> None:
    head = journal.head()
    with closing(journal.writer()) as writer:
        for page in _pages(archive):
            if records := [record for record in page if record.sequence > head]:
                writer.append(records)
    if SNAPSHOT in archive.namelist():
        journal.save_checkpoint(unpack_checkpoint(archive.read(SNAPSHOT)))


def _restore_secret_key(archive: ZipFile) -> None:
    """Sessions, and links already sent by e-mail, are signed with it."""
    if SECRET_KEY in archive.namelist():
        descriptor = os.open(settings.HOME / SECRET_KEY, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            file.write(archive.read(SECRET_KEY))
