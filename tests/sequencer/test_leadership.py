import os
import signal
from contextlib import closing

import psycopg
import pytest

from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.stores import postgresql
from auctions.sequencer.stores.postgresql import PostgresJournal
from tests.support.market import Bench
from tests.support.server import wait_for


@pytest.fixture
def journals(database_url):
    with closing(PostgresJournal(database_url)) as first, closing(PostgresJournal(database_url)) as second:
        yield first, second


@pytest.fixture
def records():
    return Bench().journal.stored


def test_one_leads_at_a_time_and_each_term_is_later(journals):
    first, second = journals
    leader = first.claim()
    assert second.claim() is None
    leader.close()
    with closing(wait_for(second.claim)) as successor:
        assert successor.term == leader.term + 1


def test_a_silent_leader_is_deposed_and_can_write_nothing(journals, records, monkeypatch):
    first, second = journals
    leader = first.claim()
    monkeypatch.setattr(postgresql, "SILENCE_S", 0.05)
    with closing(wait_for(second.claim)) as successor:
        for _ in range(2):
            with pytest.raises(JournalUnavailable):
                leader.append(records)
        assert first.head() == 0
        successor.append(records)
    assert first.head() == len(records)


def test_the_term_fences_a_writer_that_still_has_its_connection(journals, records):
    first, second = journals
    leader = first.claim()
    leader.lock.execute("SELECT pg_advisory_unlock_all()")
    with closing(second.claim()), pytest.raises(JournalUnavailable, match="another sequencer") as failure:
        leader.append(records)
    assert (failure.value.uncertain, first.head()) == (False, 0)


def test_a_server_that_stops_answering_leaves_the_write_unknown(journals, records, monkeypatch):
    monkeypatch.setattr(postgresql, "WRITE_WAIT_S", 1)
    leader = journals[0].claim()
    [(backend,)] = leader.lock.execute("SELECT pg_backend_pid()").fetchall()
    os.kill(backend, signal.SIGSTOP)
    try:
        with pytest.raises(JournalUnavailable, match="stopped answering") as failure:
            leader.append(records)
    finally:
        os.kill(backend, signal.SIGCONT)
    assert failure.value.uncertain


def test_the_journal_is_synced_even_where_the_database_is_set_not_to(journals, database_url):
    with psycopg.connect(database_url) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET synchronous_commit = off")
    with closing(journals[0].claim()) as leader:
        assert leader.lock.execute("SHOW synchronous_commit").fetchall() == [("on",)]
