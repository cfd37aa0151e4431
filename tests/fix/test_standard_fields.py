"""What an ordinary order system sends: each field is taken, honoured or refused by name."""

from auctions.fix import terms
from auctions.fix.dialect.flows import INBOUND
from auctions.fix.protocol import fix44
from tests.fix import dictionaries
from tests.fix.client import now
from tests.fix.market import BUY, order, rcross, rest, rfc, rfq, stream

PARTIES = "453=2|448=DESK|447=P|452=122|802=1|523=Sub|803=2|448=FIRM|447=D|452=1"
ORDER = order("@", BUY, 10, "1.00")
SAMPLES = {
    "STRING": "x",
    "CHAR": "1",
    "BOOLEAN": "N",
    "LOCALMKTDATE": "20350921",
    "MONTHYEAR": "203509",
    "UTCTIMESTAMP": "20350921-10:00:00",
}


def names(slots):
    return [(slot.name, slot.required, names(slot.members)) for slot in slots]


def test_our_copy_of_the_standards_tables_is_exact():
    stock = dictionaries.stock()
    for kind, layout in fix44.MESSAGES.items():
        assert names(layout.slots) == names(stock.bodies[kind].slots), kind
    for name, field in fix44.FIELDS.items():
        assert (field.tag, field.type) == (stock.fields[name].tag, stock.fields[name].type)
    assert all(codes == stock.fields[name].values.keys() for name, codes in fix44.CODES.items())


def filled_in(slots, given):
    """Every field that is not in `given`, with some value of its type."""
    for slot in slots:
        field = INBOUND.fields[slot.name]
        if field.tag in given:
            continue
        if slot.members:
            yield f"{field.tag}=1|" + "|".join(filled_in(slot.members, ()))
        else:
            yield f"{field.tag}={next(iter(field.values), None) or SAMPLES.get(field.type, '1')}"


def test_no_field_that_the_standard_gives_a_message_gets_a_session_reject(fix):
    client = fix.logon("M1A", profile="strict")
    taken = sorted(INBOUND.bodies.keys() & fix44.MESSAGES.keys())
    assert taken == sorted(
        [
            "D",
            "F",
            "G",
            "H",
            "q",
            "AF",
            "s",
            "R",
            "S",
            "Z",
            "AJ",
            "V",
            "x",
            "c",
            "i",
            "AE",
            "J",
            "AT",
            "AD",
            "AR",
        ]
    )
    for kind in taken:
        client.send(f"35={kind}|" + "|".join(filled_in(dictionaries.stock().bodies[kind].slots, ())))
        answers = client.so_far()
        assert answers and not any(each[35] == "3" for each in answers), (kind, answers)


def test_each_field_of_an_order_is_accepted_or_refused_by_name_and_none_that_matters_is_ignored(fix):
    client, refused = fix.logon("M1A", profile="strict"), set()
    given = {int(pair.partition("=")[0]) for pair in ORDER.split("|")}
    for number, extra in enumerate(filled_in(dictionaries.stock().bodies["D"].slots, given)):
        field = INBOUND.tags[int(extra.partition("=")[0])]
        if field.type == "DATA":
            extra = f"{field.tag - 1}=1|{extra}"
        [answer] = client.ask(f"{ORDER.replace('@', f'o{number}')}|{extra}", "35=8")
        if answer[150] == "8":
            assert str(field) in answer[58], answer
            refused.add(field.name)
    must_be = (
        "MaxFloor MaxShow StopPx ExpireTime ExpireDate EffectiveTime PegOffsetValue DiscretionInst NoAllocs"
    )
    assert refused >= set(must_be.split())
    about_the_instrument = (
        "SecurityType CFICode PutOrCall StrikePrice Currency StrikeCurrency SettlCurrency QuoteID"
    )
    assert refused <= terms.MEANINGFUL.keys() | set(about_the_instrument.split())


def test_what_order_systems_send_by_default_is_taken(fix):
    client, provider = fix.logon("M1A"), fix.logon("M2A")
    described = "58=A note|15=EUR|528=A|581=1|48=C160|22=8|207=XCHL|100=XCHL|77=O|526=second|21=1"
    option = "167=OPT|200=203509|201=1|202=160.0|461=OCASPS|231=1"
    harmless = "18=1 b|110=1|111=10|63=0|423=2|854=1"
    client.ask(f"{order('o1', BUY, 10, '1.00')}|{described}|{option}|{harmless}|{PARTIES}", "150=0")
    client.ask(f"35=G|11=o2|41=o1|38=20|{PARTIES}|528=A", "150=5")
    client.ask("35=H|11=o2|55=C160|54=1|1=M100001|790=asked", "150=I|39=0|790=asked")
    client.ask(f"35=F|11=o3|41=o2|{PARTIES}|58=No longer wanted|152=1000", "150=4")
    client.ask("35=V|262=m|263=0|264=0|266=Y|146=1|55=C160|207=XCHL", "35=W")
    client.ask(f"{rfq('q')}|1=M100001|15=EUR|58=Please", "35=b|297=0", "35=R")
    client.ask(stream("r1"), "35=b|297=0")
    provider.so_far()
    quote = "35=S|117=q1|20003=1|1=M200002|132=99|537=1"
    provider.ask(
        f"{quote}|134=1499", "297=5|58=BidSize (134) must be at least the stream's quantity, which is 1500."
    )
    provider.ask(f"{quote}|134=1500", "35=AI|297=0|20022=N")


def test_a_valid_value_that_is_not_offered_gets_its_flows_own_rejection(fix):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    market = "35=D|11=m|1=M100001|55=C160|54=1|38=10|40=1"
    for text, pattern, words in [
        (market, "35=8|150=8|39=8|103=11", "OrdType (40) is 1, which is not supported"),
        (order("s", 5, 10, "1.00"), "35=8|39=8|103=11|54=5", "Side (54) is 5"),
        (order("p", BUY, 10, "1.00") + "|18=6", "35=8|39=8|103=11", "ExecInst (18)"),
        (order("q", BUY, 10, "1.00") + "|110=5", "35=8|39=8|103=11", "MinQty (110)"),
        (order("r", BUY, 10, "1.00") + "|117=RFS-1", "35=8|39=8", "QuoteID (117)"),
        (order("t", BUY, 10, "1.00").replace("|1=M100001", ""), "35=8|39=8", "Account (1) is required"),
        ("35=G|11=g|41=o1|38=20|59=1", "35=9|39=0|434=2", "TimeInForce (59) is 1"),
        (f"35=G|11=g|41=o1|38=20|126={now(60)}", "35=9|39=0", "ExpireTime (126)"),
        ("35=q|11=q|530=3", "35=r|530=3|531=0", "MassCancelRequestType (530) is 3"),
        ("35=q|11=q|530=7|54=2", "35=r|531=0", "Side (54)"),
        ("35=AF|584=s|585=8", "35=j|372=AF|379=s", "MassStatusReqType (585)"),
        (f"{rfq('q')}|44=1.00", "35=b|297=5", "Price (44)"),
        ("35=Z|117=z|298=4", "35=AI|297=5", "QuoteCancelType (298) is 4"),
        ("35=AJ|693=a|694=2|117=RFS-1|44=1", "35=AI|297=5", "QuoteRespType (694) is 2"),
        ("35=V|262=m|263=1|266=N|146=1|55=C160", "35=Y|281=7", "AggregatedBook (266)"),
        ("35=V|262=m|263=1|267=1|269=6|146=1|55=C160", "35=Y|281=8", "MDEntryType (269) 6"),
    ]:
        assert words in client.ask(text, pattern)[0][58]
    for cross in (
        rfc("c").replace("549=2", "549=1"),
        rcross("x").replace("550=0", "550=1"),
        rfc("c") + "|99=1",
    ):
        client.ask(cross, *["35=8|39=8|103=11"] * 2)
    client.ask("35=H|11=o1|55=C160|54=1", "39=0|38=10")


def test_what_contradicts_the_symbol_is_refused(fix):
    client = fix.logon("M1A")
    for extra in [
        "48=FAR",
        "48=NOPE|22=8",
        "167=FUT",
        "201=0",
        "202=170",
        "200=203603",
        "541=20350922",
        "461=OPXXXX",
        "15=USD",
    ]:
        [answer] = client.ask(f"{ORDER}|{extra}", "150=8")
        assert f"({extra.partition('=')[0]}) contradicts the symbol" in answer[58]
    for legs in ("600=C160|624=1", "600=W200", "600=FAR|623=2"):
        answers = client.ask(f"{rfc('c', 5, '8.00', 'CAL')}|555=1|{legs}", "150=8", "150=8")
        assert "contradicts the symbol" in answers[0][58]
    client.ask("35=H|11=o1|55=C160|48=FAR|54=1", "35=j|380=2")


def test_an_instrument_may_be_named_by_its_security_id(fix, venue):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00").replace("55=C160", "48=C160|22=8"), "150=0|55=C160")
    client.ask(order("o2", BUY, 10, "1.00") + "|48=XX0000000001|22=4", "150=0")
    client.ask(order("o3", BUY, 10, "1.00").replace("55=C160", "48=XX0000000001|22=4"), "150=8|55=[N/A]")
    client.ask("35=V|262=m|263=0|146=1|55=[N/A]|48=C160", "35=W|55=C160|271=20")
    client.ask("35=F|11=c|41=o1|55=[N/A]|48=C160", "150=4")


def test_full_refreshes(fix, venue):
    client = fix.logon("M1A")
    client.ask("35=V|262=m|263=1|264=0|265=0|146=1|55=C160", "35=W|268=0")
    rest(venue, "sell", 10, "1.02")
    rest(venue, "buy", 4, "0.98")
    rest(venue, "buy", 3, "1.02", "M3A")
    *_, last = client.expect("35=W|268=1", "35=W|268=2", "35=W|268=3")
    assert list(zip(last.all(269), last.all(271), strict=True)) == [("0", "4"), ("1", "7"), ("2", "3")]


def test_a_strict_session_gets_the_best_levels_by_increments(fix, venue):
    client = fix.logon("M1A", profile="strict")
    client.ask("35=V|262=m|263=1|264=1|265=1|267=1|269=0|146=1|55=C160", "35=W|268=0")
    for price in ("0.98", "0.97", "0.98", "0.99"):
        rest(venue, "buy", 1, price)
    *_, better = client.expect("35=X|279=0|270=0.98", "35=X|279=1|271=2", "35=X|268=2")
    assert list(zip(better.all(279), better.all(270), strict=True)) == [("2", "0.98"), ("0", "0.99")]
