"""Whatever stops, and whenever, each report is numbered once."""

import asyncio

from auctions.fix import following
from tests.fix.client import again
from tests.fix.market import BUY, order, rest, rfc
from tests.support.server import wait_for


def fail_the_store(fix, monkeypatch, after=0):
    """From its next write but `after`, as if the process had died at that moment."""
    write, allowed = fix.database.write, iter(range(after))

    async def failing(statements):
        if next(allowed, None) is None:
            raise ConnectionError("The process is gone.")
        await write(statements)

    monkeypatch.setattr(fix.database, "write", failing)


def test_a_fill_made_while_away_arrives_by_resend_once(fix, venue):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    client.logout()
    rest(venue, "sell", 4, "1.00")
    venue.send("M2A", type="rfq", symbol="C160", side="buy")
    client.recover()
    client.expect("35=8|43=Y|150=F|11=o1|32=4", "35=4")
    client.logout()
    client.recover()
    client.expect()


def test_ids_and_averages_survive_a_restart_and_so_does_a_fill_made_while_it_was_down(fix, venue):
    client = fix.logon("M1A")
    rest(venue, "sell", 5, "0.90")
    client.send(order("o1", BUY, 10, "1.00"), "35=G|11=o2|41=o1|38=20")
    client.so_far()
    fix.stop()
    venue.restart()
    rest(venue, "sell", 5, "1.00")
    fix.start()
    client.recover()
    client.expect("43=Y|150=F|11=o2|14=10|6=0.95", "35=4")
    client.ask("35=F|11=c|41=o2", "150=4|41=o2")
    assert venue.run(fix.database.read("SELECT subject FROM fix_note WHERE subject LIKE 'ticket%'")) == []


def test_after_a_reset_what_was_missed_comes_as_new(fix, venue):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    client.logout()
    rest(venue, "sell", 4, "1.00")
    assert client.logon("141=Y").matches("35=A|34=1")
    client.expect("34=2|43=|150=F|32=4")


def test_a_crash_between_the_journal_and_the_report_loses_and_repeats_nothing(fix, venue, monkeypatch):
    client = fix.logon("M1A")
    client.expect()
    fail_the_store(fix, monkeypatch, after=1)
    client.send(rfc("c1"))
    client.expect_end()
    fix.restart()
    venue.advance(1500)
    client.recover()
    *reports, _ = client.expect_next("35=2|7=3", *["150=0"] * 2, *["150=F"] * 2, "35=4")[1:]
    assert [each[11] for each in reports] == ["c1-b", "c1-s", "c1-b", "c1-s"]
    client.send(again(rfc("c1")), number=3)
    client.expect("35=U3|20052=c1|20002=1")


def test_a_command_that_never_reached_the_journal_is_asked_for_again(fix, venue, monkeypatch):
    client = fix.logon("M1A")
    swallowed = []
    with monkeypatch.context() as patch:
        patch.setattr(venue.gateway, "submit", lambda item, reply: swallowed.append(item))
        client.send(order("o1", BUY, 10, "1.00"), "35=0")
        wait_for(lambda: swallowed)
    client.recover()
    client.expect_next("35=2|7=2|16=0")
    client.send(again(order("o1", BUY, 10, "1.00")), number=2)
    client.send(again("35=4|36=4|123=Y"), number=3)
    client.expect("150=0|11=o1")


def test_catching_up_with_a_market_that_keeps_moving_misses_nothing(fix, venue, monkeypatch):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 1000, "1.00"), "150=0")
    client.logout()
    for _ in range(30):
        rest(venue, "sell", 1, "1.00")
    to_thread = asyncio.to_thread

    async def while_trading(function, *arguments):
        rest(venue, "sell", 1, "1.00")
        return await to_thread(function, *arguments)

    monkeypatch.setattr(following, "_PAGE", 7)
    monkeypatch.setattr(asyncio, "to_thread", while_trading)
    client.recover()
    filled = [int(each[14]) for each in client.so_far() if each[150] == "F"]
    assert filled == list(range(1, venue.engine.market.working["M1A"]["o1"].filled + 1))
    assert len(filled) > 33


def test_a_drop_copy_recovers_too(fix, venue):
    copy = fix.logon("M1A", "CROSSHALL-DC")
    copy.logout()
    rest(venue, "buy", 1, "1.00", "M1B")
    copy.recover()
    copy.expect("43=Y|150=0|20007=M1B", "35=4")


def test_a_store_that_is_ahead_of_a_restored_journal_follows_it(fix, venue):
    client = fix.logon("M1A")
    client.logout()
    venue.run(fix.database.write([("UPDATE fix_session SET position = 1000000", ())]))
    client.recover()
    rest(venue, "buy", 1, "1.00", "M1A")
    client.expect("150=0")
