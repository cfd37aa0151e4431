"""Any of the day's orders has the right status, whenever and however it ended."""

from tests.fix.market import BUY, SELL, order, response, rest, rfc, stream

DAY_MS = 86_400_000


def ask_status(client, name, pattern, side=BUY, symbol="C160"):
    client.ask(f"35=H|11={name}|55={symbol}|54={side}", f"35=8|150=I|{pattern}")


def test_finished_orders_keep_their_status_across_a_restart_and_a_reset(fix, venue):
    client, responder = fix.logon("M1A"), fix.logon("M2A")
    rest(venue, "sell", 4, "0.90")
    client.send(
        order("filled", BUY, 10, "1.00"), "35=G|11=renamed|41=filled|38=8", order("gone", BUY, 5, "0.50")
    )
    client.send("35=F|11=c|41=gone", stream("r1"))
    client.so_far()
    rest(venue, "sell", 4, "1.00")
    client.send(rfc("x"))
    client.so_far()
    responder.send(
        response("late", SELL, 7, "1.50", "M200002"), "35=S|117=q|20003=1|1=M200002|133=101|20022=Y"
    )
    responder.so_far()
    client.send("35=AJ|693=a|694=1|20003=1|54=1|44=101")
    client.so_far()
    venue.advance(1500)
    client.so_far()
    fix.stop()
    venue.restart()
    fix.start()
    for each in (client, responder):
        each.logon("141=Y")
        each.so_far()
    for name in ("filled", "renamed"):
        ask_status(client, name, "39=2|11=renamed|37=M1A:filled|38=8|14=8|151=0|6=0.95")
    ask_status(client, "gone", "39=4|14=0|151=0|20004=requested")
    ask_status(client, "x-s", "39=2|548=x|14=100|6=1", SELL)
    ask_status(client, "r1", "39=2|14=1500|6=101|20001=S|20003=1", symbol="SEP")
    ask_status(responder, "late", "39=3|14=0", SELL)
    ask_status(responder, "filled", "39=8|103=5")
    client.ask("35=F|11=c2|41=renamed", "35=9|39=2|102=0|434=1")
    client.ask("35=G|11=c3|41=renamed|38=20", "35=9|39=2|102=0|434=2")
    client.ask("35=F|11=c|41=gone", "35=U3|20052=c")


def test_a_first_logon_knows_the_day_so_far_and_the_next_day_forgets_it(fix, venue):
    yesterdays = rest(venue, "buy", 1, "1.20", "M1A")
    rest(venue, "sell", 3, "0.80")
    carried = rest(venue, "buy", 10, "1.00", "M1A")
    venue.advance(DAY_MS)
    rest(venue, "sell", 2, "1.00")
    todays = rest(venue, "buy", 1, "1.10", "M1A")
    rest(venue, "sell", 1, "1.10")
    client, copy = fix.logon("M1A"), fix.logon("M1B", "CROSSHALL-DC")
    ask_status(client, carried, "39=1|14=4|6=0.9")
    ask_status(client, todays, "39=2|14=1|6=1.1")
    ask_status(client, yesterdays, "39=8")
    copy.ask(f"35=H|11={todays}|37=M1A:{todays}|55=C160|54=1", "150=I|39=2|20007=M1A")
    venue.advance(DAY_MS)
    client.so_far()
    copy.so_far()
    ask_status(client, todays, "39=8")
    ask_status(client, carried, "39=1|14=4|6=0.9")
    assert not venue.run(fix.database.read("SELECT 1 FROM fix_note WHERE subject LIKE 'finished%'"))


def test_a_session_that_began_under_the_first_release_stays_within_its_dictionary(fix, venue):
    client = fix.logon("M1A", profile="1.0.0")
    rest(venue, "sell", 10, "1.00")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0", "150=F")
    client.logout()
    fix.stop()
    fix.start()
    # That release kept neither of these.
    venue.run(fix.database.write([("DELETE FROM fix_note WHERE subject <> 'accounts'", ())]))
    client.logon()
    ask_status(client, "o1", "39=2|14=10|6=1")
    client.ask("35=F|11=c|41=o1", "35=9|39=2|102=99")


def test_a_mass_status_may_be_for_one_account_or_side(fix):
    client = fix.logon("M1A")
    client.send(
        order("a", BUY, 1, "1.00"), order("b", SELL, 1, "2.00"), order("c", BUY, 1, "1.00", "M100002")
    )
    client.so_far()
    client.ask("35=AF|584=s|585=7|1=M100001|54=1", "11=a|911=1")


def test_a_new_session_that_cannot_read_too_late_is_answered_as_in_the_first_release(fix):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00") + "|59=3", "150=0", "150=4")
    [first] = client.ask("35=F|11=c1|41=o1", "35=9|102=0")
    client.ask(f"35=3|45={int(first[34]) - 1}|373=99")
    client.ask(f"35=3|45={first[34]}|371=102|372=9|373=5", "35=9|11=c1|39=4|102=99")
    client.logout()
    client.logon()
    client.ask("35=F|11=c2|41=o1", "35=9|102=99")
