"""Every store keeps the same promises, and recovery trusts nothing that it can check."""

import os
import sqlite3
from contextlib import closing, suppress

import psycopg
import pytest
from msgspec.structs import replace

from auctions.engine.core import Engine
from auctions.sequencer import entries
from auctions.sequencer import replica as replica_module
from auctions.sequencer.entries import seal, unseal
from auctions.sequencer.errors import (
    FormatUnknown,
    JournalDamaged,
    JournalError,
    JournalUnavailable,
    ReplayDiverged,
)
from auctions.sequencer.forking import PIECE_BYTES, in_background, in_pieces
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores import base, postgresql, sqlite
from auctions.sequencer.stores.memory import MemoryJournal
from auctions.sequencer.stores.postgresql import PostgresJournal
from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.support.market import Bench, order, rfc
from tests.support.server import wait_for


@pytest.fixture(params=["memory", "sqlite", "postgresql"])
def journal(request, tmp_path):
    if request.param == "postgresql":
        with closing(PostgresJournal(request.getfixturevalue("database_url"))) as journal:
            yield journal
    else:
        yield MemoryJournal() if request.param == "memory" else SqliteJournal(tmp_path)


def trade(journal):
    """Thirteen entries, with a snapshot after the eighth."""
    with closing(Bench(journal)) as bench:
        bench.ask(rfc(), *(order() for _ in range(4)))
        journal.save_checkpoint(bench.replica.checkpoint())
        bench.ask(*(order("M2A", "sell") for _ in range(4)))
        bench.wait(1000)
    return bench


def _writer(journal):
    """PostgreSQL lets go of the last writer's lock a moment after its connection closes."""
    with suppress(JournalUnavailable):
        return journal.writer()


def start(journal):
    replica = Replica(journal)
    replica.start()
    return replica


def test_entries_are_read_in_order_across_pages(journal, monkeypatch):
    monkeypatch.setattr(base, "PAGE_RECORDS", 4)
    trade(journal)
    assert journal.head() == 13
    assert [entry.sequence for entry in journal.entries()] == list(range(1, 14))
    assert [entry.sequence for entry in journal.entries(after=3, limit=9)] == list(range(4, 13))
    assert list(journal.entries(after=13)) == list(journal.entries(limit=0)) == []


def test_recovery_replays_only_what_follows_the_snapshot(journal, monkeypatch):
    bench = trade(journal)
    replayed = []
    replay = replica_module.replay
    monkeypatch.setattr(
        replica_module,
        "replay",
        lambda engine, entry: (replay(engine, entry), replayed.append(entry.sequence)),
    )
    assert start(journal).engine.dump() == bench.engine.dump()
    assert replayed == [9, 10, 11, 12, 13]


def test_a_batch_that_cannot_be_stored_whole_is_not_stored_at_all(journal):
    records = trade(MemoryJournal()).journal.stored
    with closing(journal.writer()) as writer:
        writer.append(records[:5])
        with pytest.raises(JournalUnavailable):
            writer.append(records[4:])
    assert list(journal.records()) == records[:5]


def test_an_entry_that_does_not_follow_the_stored_head_is_refused(journal):
    records, others = (trade(MemoryJournal()).journal.stored for _ in range(2))
    with closing(journal.writer()) as writer:
        writer.append(records[:5])
    for wrong in (records[6:], others[5:]):
        with (
            closing(wait_for(lambda: _writer(journal))) as writer,
            pytest.raises(JournalUnavailable, match="no longer ends"),
        ):
            writer.append(wrong)
    assert list(journal.records()) == records[:5]


@pytest.mark.parametrize("journal", ["sqlite", "postgresql"], indirect=True)
def test_a_journal_that_loses_its_end_under_a_sequencer_is_given_no_hole(journal):
    with closing(Bench(journal)) as bench:
        bench.ask(order())
        if isinstance(journal, SqliteJournal):
            with closing(sqlite3.connect(journal.path)) as connection, connection:
                connection.execute("DELETE FROM entries WHERE sequence = 4")
        else:
            journal._query("DELETE FROM journal_entries WHERE sequence = 4")
        assert bench.ask(order()).reason == "unavailable"
    assert journal.head() == 3


def test_only_the_last_two_snapshots_are_kept(journal):
    with closing(Bench(journal)) as bench:
        for _ in range(3):
            bench.ask(order())
            journal.save_checkpoint(bench.replica.checkpoint())
    assert [checkpoint.sequence for checkpoint in journal.checkpoints()] == [6, 5]


@pytest.mark.parametrize("sequence", [1, 5, 8, 9, 13])
@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE entries SET body = CAST(replace(body, 'type', 'tyqe') AS BLOB) WHERE sequence = ?",
        "UPDATE entries SET body = 'text' WHERE sequence = ?",
        "UPDATE entries SET digest = zeroblob(32) WHERE sequence = ?",
    ],
)
def test_a_damaged_entry_is_named_on_either_side_of_the_snapshot(tmp_path, damage, sequence):
    journal = SqliteJournal(tmp_path)
    trade(journal)
    with closing(sqlite3.connect(journal.path)) as connection, connection:
        connection.execute(damage, [sequence])
    with pytest.raises(JournalDamaged, match=f"entry {sequence} has been damaged or altered"):
        start(journal)


@pytest.mark.parametrize(("lost", "named"), [("= 3", 3), ("= 8", 8), ("= 10", 10), ("> 6", 7)])
def test_a_missing_entry_is_named(tmp_path, lost, named):
    journal = SqliteJournal(tmp_path)
    trade(journal)
    with closing(sqlite3.connect(journal.path)) as connection, connection:
        connection.execute(f"DELETE FROM entries WHERE sequence {lost}")
    with pytest.raises(JournalDamaged, match=f"entry {named} is missing"):
        start(journal)


def rewrite(journal, sequence, change):
    """Alter an entry and mend the chain after it, as a careful forger would."""
    for place in range(sequence - 1, journal.head()):
        entry = unseal(journal.stored[place])
        journal.stored[place] = seal(
            change(entry) if entry.sequence == sequence else entry, journal.stored[place - 1].digest
        )


def test_a_rewritten_chain_no_longer_matches_its_snapshot():
    journal = trade(MemoryJournal()).journal
    rewrite(journal, 5, lambda entry: replace(entry, input=replace(entry.input, user="someone else")))
    with pytest.raises(JournalDamaged, match="entry 8 or an earlier one has been rewritten"):
        start(journal)


def test_rules_that_would_have_traded_differently_refuse_to_rewrite_the_past():
    journal = trade(MemoryJournal()).journal
    rewrite(journal, 10, lambda entry: replace(entry, events=entry.events[:-1]))
    with pytest.raises(ReplayDiverged, match="entry 10"):
        start(journal)


@pytest.mark.parametrize(
    "spoil", [lambda packed: packed[:-1], lambda packed: b"\x02" + packed[1:], lambda packed: b""]
)
def test_a_snapshot_that_is_damaged_or_of_another_format_is_passed_over(spoil, caplog):
    bench = trade(MemoryJournal())
    bench.journal.snapshots[8] = spoil(bench.journal.snapshots[8])
    assert start(bench.journal).engine.dump() == bench.engine.dump()
    assert "Passing over the snapshot at entry 8" in caplog.text


def test_a_journal_of_a_later_format_is_refused(tmp_path, database_url):
    with closing(sqlite3.connect(SqliteJournal(tmp_path).path)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(FormatUnknown, match="has format 2"):
        SqliteJournal(tmp_path)
    PostgresJournal(database_url).close()
    with psycopg.connect(database_url) as connection:
        connection.execute("UPDATE journal_meta SET format = 2")
    with pytest.raises(FormatUnknown, match="has format 2"):
        PostgresJournal(database_url)


@pytest.mark.parametrize("journal", ["sqlite", "postgresql"], indirect=True)
def test_a_later_release_reads_this_journal_and_its_snapshot(journal, request, tmp_path, monkeypatch):
    bench = trade(journal)
    for module, name in (
        (sqlite, "JOURNAL_FORMAT"),
        (postgresql, "JOURNAL_FORMAT"),
        (entries, "CHECKPOINT_FORMAT"),
    ):
        monkeypatch.setattr(module, name, getattr(module, name) + 1)
    if isinstance(journal, SqliteJournal):
        replica = start(SqliteJournal(tmp_path))
    else:
        with closing(PostgresJournal(request.getfixturevalue("database_url"))) as reopened:
            replica = start(reopened)
    assert (replica.checkpointed, replica.engine.dump()) == (8, bench.engine.dump())


def test_a_file_that_is_no_journal_is_named(tmp_path):
    (tmp_path / "journal.sqlite3").write_bytes(b"not a database" * 100)
    with pytest.raises(JournalError, match=r"journal\.sqlite3 is damaged"):
        SqliteJournal(tmp_path)


def test_a_snapshot_in_the_background_is_of_the_moment_when_it_began(bench):
    bench.ask(order(id="before"))
    state = in_background(bench.engine.dump)
    bench.ask(order(id="after"))
    assert list(Engine.load(state()).market.working["M1A"]) == ["before"]


def test_background_work_that_fails_gives_no_result():
    with pytest.raises(OSError, match="did not finish"):
        in_background(lambda: 1 / 0)()


def test_a_large_result_comes_whole_in_small_pieces():
    result = os.urandom(10 * PIECE_BYTES + 1)
    pieces = list(in_pieces(lambda: result))
    assert b"".join(pieces) == result
    assert max(map(len, pieces)) <= PIECE_BYTES


def test_a_result_that_is_given_up_leaves_no_process():
    pieces = in_pieces(lambda: b"%10d" % os.getpid() * PIECE_BYTES)
    child = int(next(pieces)[:10])
    pieces.close()
    with pytest.raises(ChildProcessError):
        os.waitpid(child, os.WNOHANG)


def test_a_snapshot_that_breaks_off_is_not_stored(journal):
    def pieces():
        yield b"the first half"
        raise OSError("the forked process did not finish its work")

    trade(journal)
    with pytest.raises((OSError, JournalUnavailable), match="did not finish"):
        journal.save_packed_checkpoint(13, pieces())
    assert journal._checkpoint_sequences() == [8]


@pytest.mark.parametrize("journal", ["sqlite", "postgresql"], indirect=True)
@pytest.mark.parametrize("sequence", [1, 5, 6])
@pytest.mark.parametrize("damage", ["UPDATE {} SET body = digest", "DELETE FROM {}"])
def test_a_long_journal_is_checked_aside_and_its_fault_still_named(journal, monkeypatch, damage, sequence):
    monkeypatch.setattr(base, "AUDIT_ASIDE_RECORDS", 0)
    monkeypatch.setattr(postgresql, "LINKS_PER_QUERY", 5)
    trade(journal)
    with monkeypatch.context() as quick_only:
        quick_only.setattr(journal, "audit", None)
        assert start(journal).sequence == 13

    statement = f"{damage} WHERE sequence = {sequence}"
    if isinstance(journal, SqliteJournal):
        with closing(sqlite3.connect(journal.path)) as connection, connection:
            connection.execute(statement.format("entries"))
    else:
        journal._query(statement.format("journal_entries"))
    with pytest.raises(JournalDamaged, match=f"entry {sequence} "):
        start(journal)
