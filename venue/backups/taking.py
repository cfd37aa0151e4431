"""Taking a backup while the venue trades."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import msgspec
from django.conf import settings
from django.utils import timezone

from auctions.engine.inputs import BookCash, Define
from auctions.sequencer.entries import JOURNAL_FORMAT, pack_checkpoint
from auctions.sequencer.stores import Journal, open_journal
from venue.backups import fix_sessions, tables
from venue.backups.archive import BACKUP_FORMAT, JOURNAL, MANIFEST, SECRET_KEY, SNAPSHOT, Manifest, write_rows


def take(path: Path) -> Manifest:
    """The file appears whole or not at all, for its owner's eyes only, and never replaces another."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
        with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            manifest = _fill(archive, open_journal())
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)
    return manifest


def _fill(archive: ZipFile, journal: Journal) -> Manifest:
    """The journal is cut last, because everything else holds a place in it."""
    if checkpoint := journal.checkpoint():
        archive.writestr(SNAPSHOT, pack_checkpoint(checkpoint))
    fix_sessions.save(archive)
    migrations = tables.applied_migrations()
    models = tables.models_after(migrations)
    with _tables_and_head(journal) as head:
        manifest = Manifest(BACKUP_FORMAT, timezone.now(), JOURNAL_FORMAT, head, migrations)
        tables.save(archive, models)
    write_rows(archive, JOURNAL, journal.checked_records(upto=head))
    if not os.environ.get("CROSSHALL_SECRET_KEY"):
        archive.writestr(SECRET_KEY, settings.SECRET_KEY)
    archive.writestr(MANIFEST, msgspec.json.encode(manifest))
    return manifest


@contextmanager
def _tables_and_head(journal: Journal) -> Iterator[int]:
    """Freeze the tables at a moment when the journal holds no reference data or cash that they lack."""
    while True:
        before = journal.head()
        with tables.frozen():
            head = journal.head()
            if not any(
                isinstance(entry.input, Define | BookCash) for entry in journal.entries(before, head - before)
            ):
                yield head
                return
