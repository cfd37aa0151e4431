"""The FIX sessions' own tables, so that their sequence numbers carry on after a move."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from zipfile import ZipFile

from django.conf import settings

from auctions.fix.protocol.database import Database, Postgres, Sqlite
from venue.backups.archive import read_pages, write_rows

# A session's numbers are read last, so that they are never behind the messages that it has sent.
TABLES = ("fix_sent", "fix_note", "fix_session")


def save(archive: ZipFile) -> None:
    async def copy() -> None:
        async with _database() as database:
            for table in TABLES:
                write_rows(archive, f"fix/{table}", await database.read(f"SELECT * FROM {table}"))

    asyncio.run(copy())


def restore(archive: ZipFile) -> None:
    async def copy() -> None:
        async with _database() as database:
            for table in TABLES:
                await database.write([(f"DELETE FROM {table}", ())])
                for page in read_pages(archive, f"fix/{table}"):
                    insert = f"INSERT INTO {table} VALUES ({', '.join('?' * len(page[0]))})"
                    await database.write([(insert, row) for row in page])

    asyncio.run(copy())


@asynccontextmanager
async def _database() -> AsyncIterator[Database]:
    database: Database
    if settings.EMBEDDED:
        database = Sqlite(settings.HOME / "fix.sqlite3")
    else:
        database = await Postgres.connect(settings.DATABASE_URL)
    try:
        yield database
    finally:
        await database.aclose()
