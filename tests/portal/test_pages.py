"""Blotters, positions, the rules, the kill switch, and finding an instrument."""

import csv
import io
import json
import re
from datetime import date
from decimal import Decimal
from html import unescape

from django.db import connection
from django.test.utils import CaptureQueriesContext
from msgspec.structs import replace

from auctions.clearing import follower
from auctions.engine import reference
from auctions.engine.events import Trade
from auctions.engine.inputs import CancelTrade, Halt, KillSwitch
from auctions.engine.reference import Leg
from auctions.portal.models import Watch
from auctions.rulebook import changes
from auctions.rulebook.models import Instrument, Product
from participants import retirement
from participants.models import Account, Itm, User
from tests.portal.market import NEAR, text_of
from tests.support.people import client_for, make_member, make_user


def column(response, name):
    return [getattr(row, name) for row in response.context["page"].rows]


def follow(client, response, relation):
    link = re.search(rf'rel="{relation}" href="(.*?)"', response.text)
    return link and client.get(response.wsgi_request.path + unescape(link[1]))


def test_a_blotter_pages_both_ways_and_keeps_its_filter(market, signed_in):
    for quantity in range(1, 111):
        market.order("M1", "buy", quantity, "149", "F1")
        market.order("M1", "sell", 1, "151", "F1")
    client = signed_in()

    first = client.get("/blotters/orders/?side=buy")
    second = follow(client, first, "next")
    third = follow(client, second, "next")

    assert [column(page, "quantity") for page in (first, second, third)] == [
        list(range(newest, max(newest - 50, 0), -1)) for newest in (110, 60, 10)
    ]
    assert (follow(client, first, "prev"), follow(client, third, "next")) == (None, None)
    assert column(follow(client, third, "prev"), "quantity") == column(second, "quantity")
    assert follow(client, follow(client, second, "prev"), "prev") is None


def test_every_working_order_can_be_reached_by_page_or_by_filter(market, signed_in):
    for quantity in range(1, 71):
        market.order("M1", "buy", quantity, "149", "F1")
    market.order("M1", "sell", 99, "0.50", account="00001")
    client = signed_in()

    def quantities(response):
        return [row["order"].quantity for row in response.context["rows"]]

    first = client.get("/trade/orders/?symbol=f")
    assert quantities(first) + quantities(follow(client, first, "next")) == list(range(1, 71))
    assert quantities(client.get("/trade/orders/?account=M100001&side=sell&itm=M1A")) == [99]
    assert quantities(signed_in(accounts=["M100001"], confined=True).get("/trade/orders/")) == [99]
    assert 'value="cancel"' not in signed_in(itms=["M1B"]).get("/trade/orders/").text


def test_a_blotter_is_filtered(market, signed_in):
    market.worked_example()
    for address, rows in [
        ("fills/", 6),
        ("fills/?side=buy&facility=rfc&symbol=c16", 3),
        ("fills/?facility=book", 0),
        ("fills/?last=2001-01-01", 0),
        ("fills/?first=soon&before=x", 0),
        ("fills/?account=M200002", 0),
        ("orders/?status=filled&account=M100002", 1),
        ("auctions/?role=initiator", 2),
    ]:
        assert len(column(signed_in().get(f"/blotters/{address}"), "account")) == rows, address


def test_an_export_holds_only_what_its_user_may_see(market, signed_in):
    market.worked_example()
    for name in ["fills", "orders", "auctions"]:
        response = signed_in(accounts=["M100001"], confined=True).get(f"/blotters/{name}/?format=csv")
        assert {
            row["account"] for row in csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig")))
        } == {"M100001"}, name


def test_a_confined_users_paging_links_count_only_its_own_rows(market, signed_in):
    for quantity in range(1, 53):
        market.order("M1", "buy", quantity, "149", "F1", account="00001")
        market.order("M1", "buy", 1, "149", "F1")
    client = signed_in(accounts=["M100001"], confined=True)
    second = follow(client, client.get("/blotters/orders/"), "next")
    assert (second.wsgi_request.GET["before"], column(second, "quantity")) == ("3", [2, 1])
    assert column(follow(client, second, "prev"), "quantity") == list(range(52, 2, -1))


def test_a_strategys_legs_are_in_the_fills_with_their_sides(market, signed_in, venue):
    venue.define(reference.Instrument("SPREAD", "OPT", "strategy", legs=(Leg("C150", 1), Leg("C160", -1))))
    legs = [{"symbol": "C150", "price": "3", "quantity": 5}, {"symbol": "C160", "price": "2", "quantity": 5}]
    accounts = {"buy_account": "M100001", "sell_account": "M100002"}
    market.send("M1", "rfc", symbol="SPREAD", price="1", quantity=5, legs=legs, **accounts)
    market.end_period()
    client, address = signed_in(), "/blotters/fills/?symbol=c16&side=sell"
    assert "Leg C150 Sell 5 3.00 Leg C160 Buy 5 2.00" in text_of(client.get(address))
    assert "Leg C150 Sell 5 3.00 Leg C160 Buy 5 2.00" in text_of(client.get("/auctions/rfc/1/"))
    (row,) = csv.DictReader(io.StringIO(client.get(f"{address}&format=csv").getvalue().decode()))
    assert row["legs"] == "sell 5 C150 at 3.00; buy 5 C160 at 2.00"


def test_the_auctions_blotter_says_who_dealt_at_what_price_and_what_was_cancelled(market, signed_in, venue):
    stream, client = market.stream(), signed_in(email="bea@m1.example")
    market.quote("M2", stream, ask="151", auto_confirm=True)
    accept = {"type": "rfs_accept", "stream": stream, "side": "buy", "price": "151"}
    client.post("/trade/send/", {"itm": "M1B", "id": "W1", "reviewed": json.dumps(accept)})
    dealt = "M1B (begun by M1A) bea@m1.example 50 151"
    assert f"{dealt} 50 – Traded" in text_of(client.get("/blotters/auctions/?itm=M1B"))
    assert "M1B bea@m1.example RFS 1" in text_of(client.get("/blotters/fills/"))

    (trade,) = (each for entry in venue.journal.entries() for each in entry.events if type(each) is Trade)
    venue.ask(CancelTrade(trade, "operations", "A mistake"))
    assert f"{dealt} – – Trade cancelled" in text_of(client.get("/blotters/auctions/"))


def test_what_a_member_ended_by_retiring_is_not_blamed_on_the_exchange(market, signed_in, venue):
    market.order("M1", "buy", 5, "0.50")
    stream, client = market.stream(), signed_in(role="administrator")
    retirement.retire(Itm.objects.get(code="M1A"), author="ada@m1.example", by_member=True)
    venue.publish()
    for address in ("/blotters/orders/", "/blotters/auctions/", f"/auctions/rfs/{stream}/"):
        assert "Cancelled when your member retired its account or ITM" in text_of(client.get(address))


def test_exported_text_is_never_a_formula(market, signed_in):
    market.order("M1", "buy", 5, "0.50", id="=1+1")
    (row,) = csv.DictReader(io.StringIO(signed_in().get("/blotters/orders/?format=csv").getvalue().decode()))
    assert (row["id"], row["price"], row["status"]) == ("'=1+1", "0.50", "working")


def test_positions_and_collateral_count_what_is_held_and_working(market, signed_in):
    market.worked_example()
    market.order("M1", "sell", 50, "2.00")
    text = text_of(signed_in(role="read_only").get("/positions/"))
    assert "M100002 House 100,000.00 1,500.00 98,500.00 1%" in text
    assert "M100001 C160 XYZ 160 call, 21 Sep 2035 Long 100 1,000.00" in text
    assert "M100002" not in text_of(signed_in(accounts=["M100001"], confined=True).get("/positions/"))


def test_a_requirement_adds_up_and_a_margin_call_is_shown(market, signed_in, venue):
    product, future = venue.engine.market.products["FUT"], venue.engine.market.instruments["F1"]
    future = replace(future, initial_margin=Decimal(20))
    venue.define(replace(product, controls=reference.Controls(losses_count=True)), future)
    market.order("M2", "sell", 1000, "150", "F1")
    market.order("M1", "buy", 1100, "150", "F1")
    venue.define(replace(future, reference_price=Decimal(60)))
    client = signed_in()

    listed = text_of(client.get("/positions/"))
    assert "M100002 is on margin call. Its requirement is 21,000.00 EUR above its collateral." in listed
    assert "100,000.00 121,000.00 -21,000.00 121% 22,000.00 90,000.00 9,000.00" in listed
    assert "F1 1,000 100 0 20.00 22,000.00 90,000.00" in text_of(client.get("/positions/M100002/"))
    assert client.get("/positions/M200002/").status_code == 404
    assert signed_in(accounts=["M100001"], confined=True).get("/positions/M100002/").status_code == 404


def test_the_rules_page_shows_the_values_in_force_their_notices_and_any_halt(signed_in, venue):
    product = Product.objects.get(code="OPT")
    product.rfc_min_volume = 25
    changes.propose(product, author="operations", reason="<Blocks> have grown")
    venue.publish()
    venue.ask(Halt("product", "OPT", True, "operations", "News pending"))
    text = text_of(signed_in().get("/rules/?product=OPT"))
    for part in ("1 lot → 25 lots", "<Blocks> have grown", "OPT is halted: News pending", "Penalties"):
        assert part in text
    assert text.count("25 lots") == 2


def test_a_risk_officer_stops_and_releases_only_its_own_member(market, signed_in, venue):
    market.order("M1", "buy", 5, "0.50")
    officer, engaged = signed_in(role="risk"), venue.engine.market.kill_switches
    assert signed_in().post("/kill-switch/", {"party": "member:M1"}).status_code == 403
    officer.post("/kill-switch/", {"party": "member:M2"})
    assert engaged == {}

    officer.post("/kill-switch/", {"party": "itm:M1A"})
    assert (engaged, venue.engine.market.working["M1A"]) == ({("itm", "M1A"): "member"}, {})
    officer.post("/kill-switch/", {"party": "itm:M1A", "release": "true"})
    assert engaged == {}

    venue.ask(KillSwitch("member", "M1", True, "staff", "operations", "Runaway program"))
    officer.post("/kill-switch/", {"party": "member:M1", "release": "true"})
    assert engaged == {("member", "M1"): "staff"}


def test_a_release_says_what_still_stops_trading(signed_in):
    officer = signed_in(role="risk")
    for party in ("member:M1", "itm:M1A", "account:M100002"):
        officer.post("/kill-switch/", {"party": party}, follow=True)
    for party, said in [
        ("itm:M1A", "ITM M1A is released, but the kill switch of member M1 is on."),
        ("member:M1", "All of member M1 is released, but Account M100002 has its kill switch on."),
        ("account:M100002", "Account M100002 may trade again."),
    ]:
        response = officer.post("/kill-switch/", {"party": party, "release": "true"}, follow=True)
        assert [each.message for each in response.context["messages"]] == [said]


def test_a_symbol_or_a_product_may_be_typed_in_lower_case(signed_in):
    client = signed_in()
    assert client.get("/trade/?symbol=c160z").context["listing"].symbol == "C160Z"
    assert client.get("/trade/?product=wheat").context["listing"].symbol == "W200"
    assert client.get("/rules/?product=fut").context["product"].code == "FUT"


def test_search_finds_by_symbol_or_by_description(signed_in):
    for query, symbols in [
        ("c16", ["C160", "C160Z"]),
        ("xyz 90 put", ["P90", "P90Z"]),
        ("OPT 160,0", ["C160", "C160Z", "P160", "P160Z"]),
        ("fut f3", ["F3"]),
        ("%", []),
        ("c\x00", []),
        ("c" * 500, []),
    ]:
        assert [
            each.symbol for each in signed_in().get("/trade/search/", {"q": query}).context["found"]
        ] == symbols, query


def test_an_instrument_for_other_members_is_in_no_search_or_chain(signed_in, venue):
    private = Instrument.objects.get(symbol="C170")
    private.members = ("M2",)
    private.save()
    venue.publish()
    for member, shown in (("M1", False), ("M2", True)):
        client = signed_in(member)
        for address in ("/trade/search/?q=C17", "/trade/?symbol=C160"):
            assert ('symbol=C170"' in client.get(address).text) == shown


def test_a_long_chain_is_centred_on_the_chosen_strike(signed_in):
    product, expiry = Product.objects.get(code="OPT"), date.fromisoformat(NEAR)
    Instrument.objects.bulk_create(
        Instrument(symbol=f"X{strike}", product=product, kind="call", expiry=expiry, strike=strike)
        for strike in range(1000)
        if strike % 10
    )
    chain = signed_in().get("/trade/?symbol=C160").context["chain"]
    assert [row.strike for row in chain.strikes] == list(range(140, 181))
    assert [day.isoformat() for day in chain.expiries] == [NEAR, "2035-12-21"]


def test_the_trading_screen_opens_whatever_its_address_says(signed_in):
    for query in ["", "symbol=NONE", "symbol=%00", "product=%00", "product=FUT&chain=x&ticket=x"]:
        response = signed_in().get(f"/trade/?{query}")
        assert "Live auctions" in text_of(response), query
        assert "unsafe" not in response["Content-Security-Policy"], query


def test_a_new_venues_pages_say_what_is_missing(db, venue):
    client = client_for(make_user(make_member(), "administrator"))
    venue.publish()
    for address, advice in (
        ("/trade/", "Nothing is listed here yet"),
        ("/desk/", "is not a liquidity provider"),
        ("/strategies/", "Nothing to build from yet"),
        ("/rules/", "has not listed a product yet"),
        ("/blotters/auctions/", "No auctions yet"),
        ("/positions/", "No open positions"),
    ):
        assert advice in text_of(client.get(address))


def test_no_pages_query_count_grows_with_its_rows(market, signed_in, venue):
    client = signed_in(role="administrator")
    user = User.objects.get(member__code="M1")
    addresses = [
        *("/trade/?symbol=C160", "/trade/search/?q=opt", "/desk/", "/strategies/?product=OPT", "/standing/"),
        *(
            "/positions/",
            "/rules/",
            "/kill-switch/",
            "/blotters/fills/",
            "/blotters/orders/",
            "/blotters/auctions/",
        ),
    ]

    def counts_after(strikes):
        for strike in strikes:
            symbol = f"C{strike}"
            Watch.objects.create(user=user, symbol=symbol)
            Account.objects.create(member=user.member, code=f"M100{strike}", kind="client")
            product = Product.objects.get(code="OPT")
            Instrument.objects.create(
                symbol=f"N{strike}", product=product, kind="put", expiry=date(2036, 1, strike // 10), strike=1
            )
            product.large_in_scale = strike
            changes.propose(product, author="operations", reason="Review")
            venue.publish()
            terms = {"side": "buy", "max_quantity": 5, "improve_ticks": 1, "limit_price": 1, "daily_limit": 9}
            client.post("/standing/", {"symbols": symbol, "itm": "M1A", "account": "M100002", **terms})
            number = market.rfc(symbol=symbol)
            for _ in strikes:
                market.respond("M2", "sell", 1, "0.99", symbol)
            market.end_period()
        follower.catch_up()
        counts = []
        for address in (*addresses, f"/auctions/rfc/{number}/"):
            client.get(address)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200
            counts.append(len(queries))
        return counts

    assert counts_after([100]) == counts_after(range(110, 200, 10))
    assert len(client.get("/standing/").context["rows"]) == 10
