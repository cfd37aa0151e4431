"""The database loses commits, or its synchronous standby, under running gateways."""

import asyncio
import json
from contextlib import closing

import psycopg
import pytest
import redis

from auctions.engine.events import OrderChanged
from auctions.engine.inputs import Define
from auctions.sequencer import replica as replica_module
from auctions.sequencer.errors import JournalForked, JournalUnavailable
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores import postgresql, replication
from auctions.sequencer.stores.postgresql import PostgresJournal
from tests.sequencer.gateways import accepted, events
from tests.support.backends import Postgres
from tests.support.market import DEFINITIONS, Bench, order
from tests.support.server import wait_for
from venue.server.services import cancel, until
from venue.settings.storage import _seeking_the_primary, postgresql_database


def lose_commits(database_url, after):
    """As a failover to a lagging standby does: connections break, and the journal and its term go back."""
    with psycopg.connect(database_url) as database:
        others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        database.execute(f"SELECT pg_terminate_backend(pid, 5000) {others}")
        database.execute("DELETE FROM journal_entries WHERE sequence > %s", [after])
        database.execute("UPDATE journal_meta SET term = 0")


def ids(gateway):
    gateway.replica.journal.audit()
    return [event.id for event in events(gateway, OrderChanged)]


async def crash(gateway):
    await cancel(gateway.task)
    gateway.resign("Crashed.")


def test_the_leader_writes_lost_entries_again_and_trading_goes_on(play, database_url):
    async def story(leader, follower):
        for name in "ab":
            await accepted(follower, order(id=name))
        lose_commits(database_url, after=3)
        await accepted(follower, order(id="c"))
        assert ids(follower) == ["a", "b", "c"]

    play(story)


def test_a_new_sequencer_waits_for_a_follower_to_write_them_again(play, start, database_url):
    async def story(leader, follower):
        await accepted(follower, order(id="a"))
        await crash(leader)
        lose_commits(database_url, after=3)
        async with start(may_lead=True):
            await accepted(follower, order(id="b"))
        assert ids(follower) == ["a", "b"]

    play(story)


def test_trading_stops_and_says_why_if_no_process_has_them(play, start, database_url, monkeypatch):
    async def story(leader, follower):
        monkeypatch.setattr(replica_module, "RECENT_BYTES", 0)
        await accepted(follower, order(id="a"))
        lose_commits(database_url, after=3)
        async with start(may_lead=True) as new:
            why = "it ends at entry 3, but entry 4 has been published"
            await until(lambda: all(why in (each.health().problem or "") for each in (leader, follower, new)))
            for gateway in (leader, follower, new):
                assert (await gateway.ask(order())).reason == "unavailable"
        assert follower.replica.journal.head() == 3

    play(story)


def test_a_follower_that_finds_another_history_stops_and_saves_its_own(
    start, database_url, redis_server, settings, tmp_path
):
    settings.HOME = tmp_path

    async def story():
        async with asyncio.timeout(60), start(may_lead=True) as leader, start(may_lead=False) as follower:
            await accepted(follower, Define(DEFINITIONS))
            await accepted(follower, order(id="lost"))
            await crash(leader)
            # All before the follower's loop runs again.
            lose_commits(database_url, after=3)
            with redis.Redis.from_url(redis_server.url) as client:
                client.flushall()
            with closing(PostgresJournal(database_url)) as journal, closing(Bench(journal)) as bench:
                bench.ask(order(id="other"))
            with pytest.raises(JournalForked, match="entry 4 is not the one"):
                await follower.task

    asyncio.run(story())
    [line] = (tmp_path / "lost-entries-4-4.jsonl").read_text().splitlines()
    assert json.loads(line)[2]["command"]["id"] == "lost"


def test_an_entry_that_the_standby_lacks_is_not_published(postgres, monkeypatch):
    monkeypatch.setattr(postgresql, "SILENCE_S", 0)
    waiting = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
    with Postgres() as primary, Postgres(copy_of=primary) as standby:
        primary.require_standby()
        with closing(PostgresJournal(primary.url())) as journal, closing(Bench(journal)) as bench:
            follower = Replica(journal)
            follower.catch_up()
            standby.stop()
            assert bench.ask(order(id="unsafe")).reason == "outcome_unknown"

            # A standby sequencer leaves the backend waiting, and so its entry invisible.
            assert [journal.claim() for _ in range(3)] == [None] * 3
            assert (journal.head(), primary.execute(f"SELECT count(*) {waiting}")) == (3, [(1,)])

            # An administrator might not.
            primary.execute(f"SELECT pg_terminate_backend(pid) {waiting}")
            wait_for(lambda: journal.head() == 4)
            with monkeypatch.context() as patch:
                patch.setattr(replication, "STANDBY_WAIT_S", 0.2)
                for read in (follower.catch_up, follower.catch_up, Replica(journal).recover):
                    with pytest.raises(JournalUnavailable, match="standby has not confirmed"):
                        read()
            assert follower.sequence == 3
            assert len(wait_for(lambda: primary.execute(f"SELECT pid {waiting}"))) == 1

            standby.start()
            primary.require_standby()
            follower.catch_up()
            assert list(follower.engine.market.working["M1A"]) == ["unsafe"]


@pytest.mark.parametrize(
    ("url", "host", "port", "sought"),
    [
        ("postgresql://u:p%2C@a:5433/name", "a", 5433, None),
        ("postgresql://u:p,q@a:5433,b/name", "a,b", "5433,", "read-write"),
        ("postgres://[::1]:1,b:2/name?sslmode=require", "::1,b", "1,2", "read-write"),
        ("postgresql://a,b/name?target_session_attrs=primary", "a,b", ",", "primary"),
    ],
)
def test_an_address_may_name_several_hosts(url, host, port, sought):
    database = postgresql_database(_seeking_the_primary(url))
    assert (database["HOST"], database["PORT"], database["NAME"]) == (host, port, "name")
    assert database["OPTIONS"].get("target_session_attrs") == sought
