import asyncio
import random
from contextlib import aclosing

import psycopg
import pytest

from auctions.fix.protocol.database import Postgres, Sqlite
from auctions.fix.protocol.store import Sent, Store, StoreFailed
from tests.support import backends
from tests.support.needs import require

AWKWARD = Sent(1, "8", 1_800_000_000_000, b"58=100% '?' \\ \x00\xff\x01")


@pytest.fixture(scope="module")
def postgres():
    require(backends.postgresql_programs(), "PostgreSQL's server programs are not installed")
    with backends.Postgres("fsync=off") as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def connect(request, tmp_path):
    if request.param == "postgresql":
        server = request.getfixturevalue("postgres")
        url = server.url(server.new_database())
        return lambda: Postgres.connect(url)

    async def sqlite():
        return Sqlite(tmp_path / "fix.sqlite3")

    return sqlite


def test_only_what_was_saved_survives_and_unanswered_numbers_are_still_expected(connect):
    async def scenario():
        async with aclosing(await connect()) as database:
            store = Store(database)
            ledger = await store.claim("A>V")
            ledger.keep(AWKWARD)
            ledger.next_in, ledger.next_out, ledger.position = 9, 2, 77
            ledger.unanswered.update({7: None, 8: None})
            ledger.note("it's ?%s", b"\x00")
            ledger.note("brief", b"x")
            ledger.forget("brief")
            await ledger.save()
            ledger.next_out = 50
            assert await store.claim("A>V") is None
            await store.release("A>V")
        async with aclosing(await connect()) as database:
            ledger = await Store(database).claim("A>V")
            assert (ledger.next_in, ledger.next_out, ledger.position) == (7, 2, 77)
            assert (ledger.notes, await ledger.sent(1, 5)) == ({"it's ?%s": b"\x00"}, [AWKWARD])
            assert await (await Store(database).claim("B>V")).sent(1, 5) == []

    asyncio.run(scenario())


def test_the_state_last_saved_is_the_one_loaded_whatever_was_saved_with_it(connect):
    async def scenario():
        dice = random.Random(4)
        async with aclosing(await connect()) as database:
            ledger = await Store(database).claim("A>V")
            for position in range(400):
                if dice.random() < 0.1:
                    ledger.restart_numbers()
                for _ in range(dice.randrange(3)):
                    if dice.random() < 0.7:
                        ledger.keep(AWKWARD._replace(number=ledger.next_out))
                    ledger.next_out += 1
                ledger.next_in += dice.randrange(2)
                ledger.position = position
                await ledger.save()
                if dice.random() < 0.2:
                    await ledger.prune(keep=dice.randrange(2))
                loaded = await Store(database).claim("A>V")
                assert (loaded.next_in, loaded.next_out, loaded.position) == (
                    ledger.next_in,
                    ledger.next_out,
                    position,
                )
                ledger = dice.choice([ledger, loaded])

    asyncio.run(scenario())


def test_a_failed_save_stores_none_of_itself_and_is_the_last(connect):
    async def scenario():
        async with aclosing(await connect()) as database:
            ledger = await Store(database).claim("A>V")
            ledger.keep(AWKWARD)
            ledger.keep(AWKWARD)
            ledger.next_out = 2
            with pytest.raises(Exception, match=r"(?i)unique"):
                await ledger.save()
            with pytest.raises(StoreFailed):
                await ledger.save()
            assert await ledger.sent(1, 5) == []

    asyncio.run(scenario())


def test_one_process_at_a_time_has_a_session_and_its_death_frees_it(postgres):
    url = postgres.url(postgres.new_database())

    async def scenario():
        first, second = await asyncio.gather(Postgres.connect(url), Postgres.connect(url))
        ledger, other = await Store(first).claim("A>V"), Store(second)
        assert await other.claim("A>V") is None
        assert await other.claim("B>V") is not None
        [(process,)] = await first.read("SELECT pg_backend_pid()")
        await second.read("SELECT pg_terminate_backend(?, 30000)", process)
        assert await other.claim("A>V") is not None
        ledger.next_out = 5
        with pytest.raises(psycopg.OperationalError):
            await ledger.save()
        await first.aclose()
        await second.aclose()

    asyncio.run(scenario())
