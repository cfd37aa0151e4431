import asyncio
import random
from contextlib import aclosing

import psycopg
import pytest

from auctions.fix.protocol import log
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
            state = await store.claim("A>V")
            state.keep(AWKWARD)
            state.next_in, state.next_out, state.position = 9, 2, 77
            state.unanswered.update({7: None, 8: None})
            state.note("it's ?%s", b"\x00")
            state.note("brief", b"x")
            state.forget("brief")
            await state.save()
            state.next_out = 50
            assert await store.claim("A>V") is None
            await store.release("A>V")
        async with aclosing(await connect()) as database:
            state = await Store(database).claim("A>V")
            assert (state.next_in, state.next_out, state.position) == (7, 2, 77)
            assert (state.notes, await state.sent(1, 5)) == ({"it's ?%s": b"\x00"}, [AWKWARD])
            assert await (await Store(database).claim("B>V")).sent(1, 5) == []

    asyncio.run(scenario())


def test_the_state_last_saved_is_the_one_loaded_whatever_was_saved_with_it(connect):
    async def scenario():
        dice = random.Random(4)
        async with aclosing(await connect()) as database:
            state = await Store(database).claim("A>V")
            for position in range(400):
                if dice.random() < 0.1:
                    state.restart_numbers()
                for _ in range(dice.randrange(3)):
                    if dice.random() < 0.7:
                        state.keep(AWKWARD._replace(number=state.next_out))
                    state.next_out += 1
                state.next_in += dice.randrange(2)
                state.position = position
                await state.save()
                if dice.random() < 0.2:
                    await state.prune(keep=dice.randrange(2))
                loaded = await Store(database).claim("A>V")
                assert (loaded.next_in, loaded.next_out, loaded.position) == (
                    state.next_in,
                    state.next_out,
                    position,
                )
                state = dice.choice([state, loaded])

    asyncio.run(scenario())


def test_a_failed_save_stores_none_of_itself_and_is_the_last(connect):
    async def scenario():
        async with aclosing(await connect()) as database:
            state = await Store(database).claim("A>V")
            state.keep(AWKWARD)
            state.keep(AWKWARD)
            state.next_out = 2
            with pytest.raises(Exception, match=r"(?i)unique"):
                await state.save()
            with pytest.raises(StoreFailed):
                await state.save()
            assert await state.sent(1, 5) == []

    asyncio.run(scenario())


def test_the_log_is_bounded_and_searched_and_takes_any_text(connect, monkeypatch):
    for name, value in {"LINES_KEPT": 4, "LINES_DROPPED_AT_ONCE": 2, "REFUSED_LOGONS_KEPT": 2}.items():
        monkeypatch.setattr(log, name, value)

    async def scenario():
        async with aclosing(await connect()) as database:
            store = Store(database)
            for number in range(9):
                state = await Store(database).claim("A>V")
                state.add_to_log("in", "D", f"11=N{number}\x0158=5% '?' \0\udcff\x01")
                state.note("finished x", b"")
                state.forget_all("finished ")
                state.note("kept", b"yes")
                await state.save()
                await store.log_refusal("A>V", f"34={number}\x01", "Refused.")

            async def found(**asked):
                return [line.text[:5] for line in await log.find(database, log.Search(["A>V"], **asked), 50)]

            assert (
                await found(type="D")
                == await found(words="5%")
                == ["11=N8", "11=N7", "11=N6", "11=N5", "11=N4"]
            )
            assert await found(rejections_only=True) == ["34=8\x01", "34=7\x01"]
            assert (await found(words="11=n7"), await found(words="1=n7")) == (["11=N7"], [])
            assert await store.summaries(["kept", "finished x"]) == [("A>V", 1, 1, {"kept": b"yes"})]
            assert (await store.names("A>V"), await store.names("A")) == (["A>V"], [])

    asyncio.run(scenario())


def test_postgresql_waits_for_the_disk_whatever_the_servers_default(postgres):
    url = postgres.url(name := postgres.new_database())

    async def scenario():
        async with aclosing(await Postgres.connect(url)) as database:
            await database.write([(f"ALTER DATABASE {name} SET synchronous_commit = off", ())])
        async with aclosing(await Postgres.connect(url)) as database:
            assert await database.read("SHOW synchronous_commit") == [("on",)]

    asyncio.run(scenario())


def test_one_process_at_a_time_has_a_session_and_its_death_frees_it(postgres):
    url = postgres.url(postgres.new_database())

    async def scenario():
        first, second = await asyncio.gather(Postgres.connect(url), Postgres.connect(url))
        state, other = await Store(first).claim("A>V"), Store(second)
        assert await other.claim("A>V") is None
        assert await other.claim("B>V") is not None
        [(process,)] = await first.read("SELECT pg_backend_pid()")
        await second.read("SELECT pg_terminate_backend(?, 30000)", process)
        assert await other.claim("A>V") is not None
        state.next_out = 5
        with pytest.raises(psycopg.OperationalError):
            await state.save()
        await first.aclose()
        await second.aclose()

    asyncio.run(scenario())
