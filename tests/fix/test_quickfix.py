"""A real QuickFIX initiator, which validates all that it receives against release 1.0.0's dictionary."""

import shutil
from urllib.request import ProxyHandler, build_opener

import pytest

from auctions.fix.protocol.quickfix import to_xml
from tests.fix.client import Client
from tests.fix.dictionaries import first_release
from tests.fix.initiator import Initiator
from tests.fix.market import BUY, SELL, SETUP, order, rcross, response, rest, rfc, rfq, stream
from tests.support.people import make_key, make_member
from tests.support.server import Server, wait_for


@pytest.fixture
def initiators(fix, tmp_path, request):
    def start(*itms):
        started = []
        for itm in itms:
            make_member(itm[:2])
            started.append(Initiator(tmp_path, to_xml(first_release()), fix.port, itm, make_key(itm)).start())
            request.addfinalizer(started[-1].kill)
        return [each.await_logon() for each in started]

    return start


def fills(client):
    return [
        (each[11], int(each[32]), each[31], int(each[151])) for each in client.so_far() if each[150] == "F"
    ]


def test_euronexts_worked_example(initiators, venue):
    broker, responder = initiators("M1A", "M2A")
    broker.ask(rfc("c1"), "150=0|11=c1-b", "150=0|11=c1-s", "35=U1|20010=S", "35=U1|20010=T")
    responder.expect("35=U1|20010=S|44=1.00|38=100")
    for name, *terms in [
        ("r1", SELL, 15, "0.90"),
        ("r2", BUY, 20, "1.10"),
        ("r3", SELL, 100, "1.00"),
        ("r4", BUY, 85, "1.00"),
    ]:
        responder.ask(response(name, *terms, "M200002"), f"35=8|150=0|11={name}")
    venue.advance(1500)
    assert fills(broker) == [
        ("c1-b", 15, "0.90", 85),
        ("c1-b", 51, "1.00", 34),
        ("c1-s", 20, "1.10", 80),
        ("c1-s", 46, "1.00", 34),
        ("c1-b", 34, "1.00", 0),
        ("c1-s", 34, "1.00", 0),
    ]
    responder.expect(
        "35=U1|20010=R|268=4",
        "11=r1|32=15|39=2",
        "11=r3|32=51|39=1",
        "11=r2|32=20|39=2",
        "11=r4|32=46|39=1",
        "11=r4|32=39|39=2",
        "11=r3|32=39|39=3|151=10",
        "35=U1|20010=E",
    )

    legs = "555=2|600=C160|566=10.00|687=250|600=FAR|566=18.00|687=250"
    broker.ask(f"{rfc('c2', 250, '8.00', 'CAL')}|{legs}", "150=0", "150=0", "35=U1", "35=U1")
    venue.advance(1500)
    broker.expect("35=U1|268=0", *["150=F|32=250|555=2|566=10.00|566=18.00"] * 2, "35=U1|20010=E")


def test_the_r_cross_sequence(initiators, venue):
    [broker] = initiators("M1A")
    rest(venue, "sell", 20, "1.00")
    broker.ask(rfq("q"), "35=b|297=0", "35=R|54=8")
    venue.advance(5000)
    broker.ask(rcross("x", tif=3), "35=8|150=0|11=x-b", "35=8|150=0|11=x-s", "35=f|326=24", "35=R|54=8")
    broker.ask("35=F|11=c|41=x-b", "35=9|434=1")
    venue.advance(1000)
    broker.expect("35=f|326=25", "11=x-b|32=20", "11=x-b|32=48", "11=x-s|32=48")
    broker.ask("35=G|11=g|41=x-s|44=1.01", "35=9|434=2|102=99")
    venue.advance(2000)
    broker.expect("11=x-b|32=32|39=2", "11=x-s|32=32|39=1", "11=x-s|150=4|20004=fak", "35=f|326=17")


def test_a_stream_with_last_look(initiators):
    consumer, provider = initiators("M1A", "M2A")
    consumer.ask(stream("r1"), "35=b|297=0|20003=1")
    provider.expect("35=R|20003=1|55=SEP|38=1500")
    provider.ask("35=S|117=q1|20003=1|1=M200002|132=99|133=101", "35=AI|297=0|132=99", "35=AI|297=0|133=101")
    consumer.ask("35=AJ|693=a1|694=1|20003=1|54=2|44=99", "35=S|132=99|133=101", "35=AI|297=0", "297=10")
    provider.ask("35=AJ|693=n|694=6|20003=1|1=M200002", "35=AJ|54=1", "297=0", "297=11", "297=6", "35=U2")
    consumer.expect("35=AI|297=11", "35=S|132=|133=101")

    consumer.ask("35=AJ|693=a2|694=1|20003=1|54=1|44=101", "35=AI|297=0", "35=AI|297=10")
    provider.expect("35=AJ|694=1|117=q1|54=2|44=101|38=1500")
    provider.send("35=AJ|693=y|694=11|20003=1|1=M200002")
    provider.expect("35=AI|297=0", "35=8|150=F|54=2|32=1500|31=101", "35=AI|297=6", "35=AJ|694=7")
    consumer.expect("35=8|150=F|54=1|32=1500|31=101", "35=AJ|694=7")


def test_the_book_and_market_data(initiators, venue):
    [trader] = initiators("M1A")
    trader.ask("35=V|262=m|263=1|146=1|55=C160", "35=W|268=0")
    trader.ask(order("o1", BUY, 10, "1.00"), "35=8|150=0", "35=X|279=0|271=10")
    trader.ask("35=G|11=o2|41=o1|38=8", "35=8|150=5", "35=X|279=1|271=8")
    rest(venue, "sell", 3, "1.00")
    trader.expect("35=8|150=F|11=o2|151=5", "35=X|269=2|271=3")
    trader.ask("35=AF|584=s|585=7", "35=8|150=I|911=1")
    trader.ask("35=q|11=all|530=7", "35=r|533=1", "35=8|150=4", "35=X|279=2")
    trader.ask(order("o3", BUY, 10, "1.001"), "35=8|150=8|20004=off_tick")
    trader.ask("35=V|262=n|263=0|146=1|55=NOPE", "35=Y|281=0")


def test_a_client_that_has_started_its_numbers_again_is_sent_what_it_missed(initiators, venue, tmp_path):
    [trader] = initiators("M1A")
    trader.ask(order("o1", BUY, 10, "1.00"), "35=8|150=0")
    trader.kill()
    wait_for(lambda: not venue.call(len, venue.gateway.hub), "the session to end")
    shutil.rmtree(tmp_path / "M1A" / "store")
    rest(venue, "sell", 3, "1.00")
    trader.start().await_logon().expect("34=2|43=|150=F|11=o1|32=3")


def test_a_missed_fill_is_recovered_over_tls_after_the_venue_is_killed(tmp_path, certificate, request):
    tls = ["--fix-cert", str(certificate.path), "--fix-key", str(certificate.key)]
    with Server(tmp_path / "venue", {"setup": SETUP}, fix=True, arguments=tls) as server:
        dictionary = build_opener(ProxyHandler({})).open(f"{server.url}/fix/dictionary.xml").read()
        buyer = Initiator(tmp_path, dictionary, server.fix_port, "M1A", server.keys["M1A"], certificate.path)
        request.addfinalizer(buyer.kill)
        buyer.start().await_logon().ask(order("o1", BUY, 10, "1.00"), "35=8|150=0")
        buyer.kill()

        seller = Client(server.fix_port, "M2A", key=server.keys["M2A"], tls=certificate.trusted())
        request.addfinalizer(seller.close)
        seller.logon()
        seller.ask(order("s1", SELL, 4, "1.00", "M200002"), "150=0", "150=F")
        server.kill()
        server.start()

        buyer.start().await_logon()
        missed = buyer.wait_for("35=8")
        assert missed.matches("43=Y|150=F|11=o1|32=4|31=1.00|151=6"), missed
        buyer.send("35=F|11=c|41=o1")
        assert buyer.wait_for("35=8").matches("43=|150=4|41=o1|14=4")
