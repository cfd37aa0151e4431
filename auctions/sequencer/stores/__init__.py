"""Where the journal is kept: a SQLite file of its own, PostgreSQL or, for simulations, memory."""

from django.conf import settings

from auctions.sequencer.stores.base import Journal
from auctions.sequencer.stores.sqlite import SqliteJournal

__all__ = ["Journal", "open_journal", "use_journal"]

_journal: Journal | None = None


def open_journal() -> Journal:
    """This venue's journal, created if need be. Any thread may read it."""
    global _journal
    if _journal is None:
        if settings.EMBEDDED:
            _journal = SqliteJournal(settings.HOME)
        else:
            from auctions.sequencer.stores.postgresql import PostgresJournal

            _journal = PostgresJournal(settings.DATABASE_URL)
    return _journal


def use_journal(journal: Journal | None) -> None:
    global _journal
    _journal = journal
