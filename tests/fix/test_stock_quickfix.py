"""A real QuickFIX initiator with its stock dictionary, its default validation, and the portal's settings."""

import pytest
from django.urls import reverse

from participants.models import Itm
from tests.fix import dictionaries
from tests.fix.client import now
from tests.fix.initiator import Initiator
from tests.fix.market import rest
from tests.support.people import client_for, make_key, make_member, make_user


@pytest.fixture
def connect(fix, tmp_path, settings, request):
    settings.HOME, settings.EMBEDDED, settings.FIX_URL = tmp_path, True, f"tcp://127.0.0.1:{fix.port}"

    def start(itm):
        browser = client_for(make_user(make_member(itm[:2]), "administrator"))
        session = [Itm.objects.get(code=itm).pk, "trading"]
        browser.post(reverse("fix:session", args=session), {"profile": "strict", "grace_ms": 1000})
        downloaded = browser.get(reverse("fix:quickfix-settings", args=session)).text
        stock = dictionaries.stock_path().read_bytes()
        initiator = Initiator(tmp_path, stock, fix.port, itm, make_key(itm), settings=downloaded)
        request.addfinalizer(initiator.kill)
        return initiator.start()

    return start


def cross(name, kind, symbol="C160", price="1.00", more=""):
    sides = f"552=2|54=1|11={name}-b|1=M100001|38=100|54=2|11={name}-s|1=M100002|38=100"
    return f"35=s|548={name}|549={kind}|550=0|{sides}|55={symbol}|{more}60={now()}|40=2|44={price}"


def report_a_block_and_give_it_up(broker, dealer):
    terms = f"570=N|55=SEP|32=300|31=101|75=20350101|60={now()}"
    buyer = "54=1|37=x|453=1|448=C7|447=D|452=3|1=M100001"
    seller = "54=2|37=x|78=1|79=M2|756=1|757=M2|759=17|80=300"
    block = broker.ask(f"35=AE|571=b|{terms}|552=2|{buyer}|{seller}", "35=AR|939=0", "35=AE|856=0")[0][818]
    approval = f"35=AE|571=ok|856=2|572={block}|{terms}|552=1|54=2|37=x|1=M200002"
    dealer.ask(approval, "35=AE|856=1", "939=0", "150=A", "35=8|625=BLOCK", "35=AR|150=F")
    broker.expect("150=A", f"35=8|198={block}|448=C7|452=3", "35=AR|150=F")

    shares = "78=2|79=M100002|80=100|79=M2|80=200|539=1|524=M2|538=14"
    allocation = f"35=J|70=al|71=0|626=2|857=1|73=1|11=b|54=1|55=SEP|53=300|6=101|75=20350101|{shares}"
    give_up = broker.ask(allocation, "35=P|87=0", "794=4", "794=4", "794=8")[0][793]
    take_up = f"35=AT|755={give_up}|70={give_up}|60={now()}|87=0|78=1|79=M200001"
    dealer.ask(take_up, "35=AS|808=1", "35=P|87=0", "35=AS|79=M200001", "35=P")
    broker.expect("35=AS|53=200", "35=P|87=0")


def ask_for_quotes(broker, dealer, venue):
    request = "35=R|131=r|146=1|55=SEP|625=BLOCK_RFQ|54=1|38=300|1=M100001|453=1|448=M2|447=D|452=35"
    asked = broker.ask(request, "35=b|297=0", "35=AI|448=M2")[0][117]
    dealer.ask(f"35=S|131={asked}|117=q|735=1|695=A|55=SEP|1=M200002|133=101", "35=R|448=M1", "297=0")
    venue.advance(5000)
    accept = f"35=AJ|693=take|117={asked}|694=1|55=SEP|44=101"
    broker.ask(accept, "35=S|133=101|695=A", "297=0", "35=8|625=BLOCK_RFQ|32=300", "35=AJ|694=3")
    dealer.expect("35=8|11=q", "35=AJ|694=3")


def test_it_trades_in_every_facility_with_no_reject_either_way(connect, venue, tmp_path):
    broker, dealer = (each.await_logon() for each in [connect("M1A"), connect("M2A")])
    at = f"60={now()}"

    broker.ask("35=x|320=l|559=4", "35=y|393=5")
    broker.ask("35=V|262=m|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|55=FAR", "35=W")
    limit = f"1=M100001|55=FAR|54=1|{at}|40=2|44=1.00"
    broker.ask(
        f"35=D|11=o1|453=1|448=T1|447=D|452=11|21=1|38=10|{limit}|59=0|15=EUR", "150=0|625=BOOK", "35=X"
    )
    broker.ask(f"35=G|11=o2|41=o1|38=8|{limit}", "150=5", "35=X")
    dealer.ask(
        f"35=D|11=s1|1=M200002|55=FAR|54=2|38=8|{at}|40=2|44=1.00", "150=0", "150=F|39=2|527=T1|448=M2A"
    )
    broker.expect("150=F|39=2|11=o2", "35=X|269=2|278=T1")
    broker.ask("35=H|11=o2|55=FAR|54=1|790=s", "150=I|39=2|14=8|6=1|790=s")
    broker.ask(f"35=F|11=o3|41=o2|55=FAR|54=1|{at}|38=8", "35=9|39=2|102=0")
    broker.ask(f"35=D|11=m|1=M100001|55=FAR|54=1|38=1|{at}|40=1", "150=8|103=11")
    broker.ask(f"35=q|11=all|530=7|{at}", "35=r|531=7")
    broker.ask(f"35=q|11=bad|530=1|55=NOPE|{at}", "35=r|531=0|532=1")

    legs = "711=2|311=C160|879=100|810=10.00|311=FAR|879=100|810=18.00|"
    started = "35=R|131=RFC-1|55=CAL|625=RFC|38=100|44=8.00"
    broker.ask(cross("c", 2, "CAL", "8.00", legs), "150=0|198=RFC-1", "150=0", started, "35=B|58=CrossID=c")
    respond = f"35=D|11=r|1=M200002|55=CAL|54=2|{at}|38=20|40=2|44=7.90|23=RFC-1"
    dealer.ask(respond, started, "150=0|198=RFC-1|625=RFC")
    venue.advance(1500)
    dealer.expect("35=B", "150=F|39=2|32=20|31=7.90|555=2", "35=B|58=AuctionStatus=completed")
    *_, unmatched, _ = broker.expect(
        "35=B", "11=c-b|32=20", "11=c-b|32=80|637=10.00|637=18.00", "11=c-s", "35=B"
    )
    assert unmatched.matches("39=3|14=80|151=0")

    rest(venue, "sell", 20, "1.00", "M3A")
    broker.ask("35=R|131=no|146=1|55=NOPE|54=8", "35=AG|131=no|658=1")
    broker.ask("35=R|131=q|146=1|55=C160|54=8", "35=b|297=0", "35=R|54=8")
    venue.advance(5000)
    broker.ask(cross("x", 3) + "|59=3", "150=0|198=CROSS-1|59=3", "150=0", "35=f|625=RCROSS|326=", "35=R")
    venue.advance(3000)
    fills = ["11=x-b|32=20", "11=x-b|32=48", "11=x-s|32=48", "11=x-b|39=2", "11=x-s|32=32"]
    broker.expect("35=f", *fills, "11=x-s|150=4", "35=f|326=17")
    dealer.so_far()

    terms = (
        "55=SEP|625=RFS|38=1500|1=M100001|62=20350101-10:00:00.200|126=20350101-10:00:30|60=20350101-10:00:00"
    )
    broker.ask(f"35=R|131=s|146=1|{terms}", "35=b|131=s|117=RFS-1|297=0")
    dealer.expect("35=R|131=RFS-1|625=RFS|38=1500|58=SpeedBump=200 LastLookPeriod=200")
    dealer.ask(
        "35=S|131=RFS-1|117=q1|537=1|55=SEP|1=M200002|132=99|133=101|134=1500|135=1500", *["297=0"] * 2
    )
    broker.ask("35=AJ|693=a1|117=RFS-1|694=1|55=SEP|54=2|44=99", "35=S|132=99|133=101", "297=0", "297=10")
    dealer.ask(
        "35=AJ|693=n|117=LOOK-1|694=6|55=SEP|1=M200002", "693=LOOK-1", "297=0", "297=11", "297=6", "35=B"
    )
    broker.ask("35=AJ|693=a2|117=RFS-1|694=1|55=SEP|54=1|133=101", "297=11", "35=S", "297=0", "297=10")
    confirm = "35=AJ|693=y|117=LOOK-1|694=1|55=SEP|1=M200002"
    dealer.ask(confirm, "693=LOOK-1|44=101", "297=0", "150=F|32=1500|198=RFS-1", "297=6", "694=3")
    broker.expect("150=F|11=s|31=101", "35=AJ|694=3|117=RFS-1")

    report_a_block_and_give_it_up(broker, dealer)
    ask_for_quotes(broker, dealer, venue)
    quotes = "296=1|302=s|304=2|295=2|299=1|55=SEP|132=99|134=5|299=2|55=NOPE|132=1|134=5"
    dealer.ask(f"35=i|117=mq|1=M200002|{quotes}", "35=b|297=0|55=NOPE|368=1", "150=0|11=mq/1")

    traffic = "".join(path.read_text() for path in tmp_path.glob("M?A/log/*messages*"))
    assert "\x0135=AJ\x01" in traffic and "\x0135=3\x01" not in traffic and "\x0135=j\x01" not in traffic
