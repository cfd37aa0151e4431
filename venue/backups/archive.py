"""The backup file: a zip that holds a manifest, and for each table a series of msgpack pages."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any
from zipfile import ZipFile

from msgspec import Struct, msgpack

from auctions.rulebook.chunks import chunks

BACKUP_FORMAT = 1
MANIFEST = "manifest.json"
JOURNAL = "journal"
SNAPSHOT = "snapshot"
SECRET_KEY = "secret-key"

PAGE_ROWS = 1000
LENGTH_BYTES = 8

Row = Sequence[Any]


class Versioned(Struct):
    format: int


class Manifest(Versioned):
    taken_at: datetime
    journal_format: int
    entries: int
    # The tables are as these migrations left them, so a later release can restore and then migrate.
    migrations: list[tuple[str, str]]


def write_rows(archive: ZipFile, name: str, rows: Iterable[Row]) -> None:
    with archive.open(name, "w", force_zip64=True) as file:
        for page in chunks(rows, PAGE_ROWS):
            packed = msgpack.encode(page)
            file.write(len(packed).to_bytes(LENGTH_BYTES) + packed)


def read_pages(archive: ZipFile, name: str) -> Iterator[list[Row]]:
    with archive.open(name) as file:
        while length := file.read(LENGTH_BYTES):
            yield msgpack.decode(file.read(int.from_bytes(length)))
