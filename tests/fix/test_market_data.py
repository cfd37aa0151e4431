from tests.fix.market import BUY, order, rest, rfc

DROP_COPY = "CROSSHALL-DC"
SUBSCRIBE = "35=V|262=m|263=1|264=0|146=1|55=C160"


def entries(message, *tags):
    return list(zip(*map(message.all, tags), strict=True))


def test_a_snapshot_and_then_every_change_until_unsubscribed(fix, venue):
    rest(venue, "sell", 10, "1.02")
    rest(venue, "buy", 4, "0.98")
    client = fix.logon("M1A")
    [snapshot] = client.ask(SUBSCRIBE, "35=W|262=m|55=C160")
    assert entries(snapshot, 269, 270, 271) == [("0", "0.98", "4"), ("1", "1.02", "10")]
    rest(venue, "buy", 1, "0.98")
    rest(venue, "buy", 15, "1.02", "M3A")
    _, sweep = client.expect("35=X|279=1|269=0|270=0.98|271=5", "35=X|262=m|278=T1|20001=B")
    assert entries(sweep, 279, 269, 271) == [("2", "1", "0"), ("0", "2", "10"), ("0", "0", "5")]
    client.ask("35=V|262=m|263=2")
    rest(venue, "buy", 1, "0.98")
    client.expect()


def test_the_best_levels_are_sent_whole_when_they_change(fix, venue):
    client = fix.logon("M1A")
    client.ask("35=V|262=m|263=1|264=1|267=1|269=0|146=1|55=C160", "35=W|268=0")
    for side, price in [("buy", "0.98"), ("buy", "0.97"), ("sell", "1.05"), ("buy", "0.99")]:
        rest(venue, side, 1, price)
    client.expect("35=W|268=1|270=0.98", "35=W|268=1|270=0.99")


def test_a_snapshot_alone_and_requests_that_are_refused(fix, venue):
    client = fix.logon("M1A")
    client.ask("35=V|262=m|263=0|146=2|55=C160|55=FAR", "35=W|55=C160", "35=W|55=FAR")
    client.ask("35=V|262=m|263=1|146=2|55=C160|55=NOPE", "35=Y|262=m|281=0")
    client.ask("35=V|262=m|263=1|264=-1|146=1|55=C160", "35=Y|281=5")
    client.ask("35=V|262=m|263=2", "35=Y")
    rest(venue, "buy", 1, "0.98")
    client.expect()


def test_market_data_is_not_resent(fix, venue):
    client = fix.logon("M1A")
    client.ask(SUBSCRIBE, "35=W")
    client.ask(order("o1", BUY, 1, "1.00"), "35=8|34=4", "35=X|34=5")
    client.ask("35=2|7=2|16=5", "35=4|34=2|36=4", "35=8|34=4|43=Y", "35=4|34=5|36=6")


class TestDropCopy:
    def test_it_copies_all_the_members_itms_and_nobody_elses(self, fix, venue):
        copy, trader = fix.logon("M1A", DROP_COPY, read_only=True), fix.logon("M1A")
        rest(venue, "sell", 5, "1.00")
        rest(venue, "buy", 1, "0.50", "M1B")
        _, fill = trader.ask(order("o1", BUY, 5, "1.00"), "150=0", "150=F")
        copy.expect("150=0|20007=M1B", "150=0|20007=M1A|11=o1", f"150=F|17={fill[17]}")
        copy.ask("35=AF|584=s|585=7", "150=I|20007=M1B|911=1")

    def test_it_cannot_trade_whatever_its_key(self, fix):
        fix.logon("M1A", DROP_COPY).ask(order("o1", BUY, 5, "1.00"), "150=8|20004=read_only")

    def test_a_confined_key_is_sent_only_its_accounts(self, fix):
        copy, trader = fix.logon("M1B", DROP_COPY, accounts=["M100002"]), fix.logon("M1A")
        trader.send(rfc("c1"))
        trader.so_far()
        copy.expect("150=0|1=M100002|548=c1")

    def test_it_gets_notices_only_for_what_it_subscribes_to(self, fix, venue):
        copy = fix.logon("M3A", DROP_COPY)
        copy.ask(SUBSCRIBE, "35=W")
        for symbol in ("FAR", "C160"):
            venue.send("M2A", type="rfq", symbol=symbol, side="buy", quantity=9)
        copy.expect("35=R|55=C160|54=1|38=9")
