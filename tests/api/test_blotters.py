"""Fills and the other registers, with their paging and filters; clearing; and reports."""

import base64
import io
import zipfile
from urllib.parse import parse_qs, urlsplit

import msgspec
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from auctions.clearing import days, history
from auctions.feeds.messages import Fill
from auctions.feeds.viewer import Viewer
from participants.models import Member
from tests.api.clients import picked, refusal
from tests.api.market import command, order, rfc, stream, trade


def test_fills_are_what_the_socket_said_as_soon_as_it_said_it(market, api):
    received = market.listen(Viewer("M1"))
    trade(market, price="1.05", quantity=7)
    page = api().get("fills/").json()
    said = [msgspec.json.decode(msgspec.json.encode(each)) for each in received if isinstance(each, Fill)]
    assert page == {
        "results": [said[0] | {"number": 1, "day": str(days.today()), "cancelled": False}],
        "next": None,
    }
    assert picked(said, "symbol", "account", "side", "price", "quantity") == [
        ("C160", "M100001", "buy", "1.05", 7)
    ]


def test_fills_are_the_members_own_and_their_numbers_count_no_others(market, api):
    trade(market, "M300001", "M200002")
    trade(market, "M100001", "M200002")
    trade(market, "M100002", "M200002")
    assert picked(api("M1B").results("fills/"), "number", "account") == [(1, "M100001"), (2, "M100002")]
    assert picked(api(accounts=["M100002"]).results("fills/"), "account") == [("M100002",)]
    assert api().results("fills/", account="M200002") == []
    assert b"M2" not in api().get("fills/").content


@pytest.mark.parametrize(
    ("direction", "expected"), [("oldest", [1, 2, 3, 4, 5, 9]), ("newest", [5, 4, 3, 2, 1])]
)
def test_paging_neither_repeats_nor_skips_while_fills_arrive(market, api, direction, expected):
    for quantity in range(1, 6):
        trade(market, quantity=quantity)
    client = api()
    pages = [client.get("fills/", limit=2, order=direction).json()]
    trade(market, quantity=9)
    while pages[-1]["next"]:
        pages.append(client.get(pages[-1]["next"]).json())
    assert [fill["quantity"] for page in pages for fill in page["results"]] == expected
    assert len(pages) == 3


def test_filters(market, api):
    trade(market, quantity=1)
    trade(market, "M200001", "M100002", quantity=2, symbol="C170")
    client, today = api(), str(days.today())
    for query, quantities in (
        ({"symbol": "C170"}, [2]),
        ({"side": "buy"}, [1]),
        ({"after": 1}, [2]),
        ({"after": 10**30}, []),
        ({"day": today, "facility": "book", "cancelled": "false"}, [1, 2]),
        ({"to_day": "2001-01-01"}, []),
        ({"facility": "rfs"}, []),
    ):
        assert [fill["quantity"] for fill in client.results("fills/", **query)] == quantities, query


def test_a_bad_filter_or_cursor_names_itself(api):
    client = api()
    for name, value in (
        ("limit", "0"),
        ("limit", "1001"),
        ("order", "up"),
        ("day", "yesterday"),
        ("to_day", ""),
        ("cancelled", "perhaps"),
        ("side", "both"),
        ("symbol", "a\0"),
        ("after", "1.5"),
        ("cursor", "é"),
        ("cursor", base64.b64encode(b"p=abc").decode()),
    ):
        response = client.get("fills/", **{name: value})
        assert (*refusal(response), response.json()["field"]) == (400, "malformed", name)


def test_no_list_asks_more_of_the_database_for_more_rows(market, api):
    client = api()

    def queries():
        market.send("M1A", **stream())
        trade(market)
        client.get("fills/")
        with CaptureQueriesContext(connection) as captured:
            for path in ("fills/", "orders/", "auctions/", "instruments/"):
                assert client.results(path)
        return len(captured)

    assert queries() == queries()


def test_orders_show_how_they_last_stood(market, api):
    market.send("M1A", **order(id="a"))
    market.send("M2A", **order("M200002", "sell", quantity=4))
    market.send("M1A", **command("cancel", target="a"))
    rows = api().results("orders/", id="a")
    assert picked(rows, "id", "status", "filled", "leaves") == [("a", "cancelled", 4, 6)]
    assert api().results("orders/", status="working") == []


def test_an_auction_is_listed_for_those_in_it_and_explained_without_names(market, api):
    market.send("M1A", **rfc(id="r"))
    response = {"symbol": "C160", "account": "M200002", "side": "sell", "price": "0.90", "quantity": 15}
    market.send("M2A", **command("rfc_response", **response))
    assert refusal(api().get("auctions/rfc/1/")) == (404, "not_found")
    market.advance(1500)
    assert picked(api("M2A").results("auctions/"), "facility", "auction", "role", "sold") == [
        ("rfc", 1, "responder", 15)
    ]
    assert api("M3A").results("auctions/") == []
    explained = api().get("auctions/rfc/1/")
    assert picked(explained.json()["steps"][:1], "name", "traded") == [("A", 15)]
    assert b"M2" not in explained.content
    for path in ("auctions/rfc/2/", "auctions/book/1/", f"auctions/rfc/{10**30}/"):
        assert refusal(api().get(path)) == (404, "not_found")


def test_another_members_stream_is_not_there(market, api):
    market.send("M1A", **stream())
    market.advance(30_000)
    assert api().get("auctions/rfs/1/").json()["role"] == "consumer"
    for stranger in (api("M3A"), api(accounts=["M100002"])):
        assert refusal(stranger.get("auctions/rfs/1/")) == (404, "not_found")


def test_positions_and_the_scorecard(market, api):
    trade(market, quantity=7)
    assert picked(api().results("positions/"), "account", "symbol", "closing") == [("M100001", "C160", 7)]
    assert api("M3A").results("positions/") == []
    assert set(api().get("scorecard/").json()) >= {"provider", "initiator", "consumer"}
    backwards = api().get("scorecard/", from_day="2030-01-02", to_day="2030-01-01")
    assert refusal(backwards) == (400, "malformed")


def test_a_days_report_is_the_members_own_zip(market, api):
    trade(market)
    today = days.today()
    response = api(read_only=True).request("get", f"reports/{today}/", headers={"Accept": "application/zip"})
    assert response["Content-Disposition"] == f'attachment; filename="IQS{today:%Y%m%d}.zip"'
    with zipfile.ZipFile(io.BytesIO(response.getvalue())) as archive:
        assert "clientsM100.csv" in archive.namelist()
        text = b"".join(map(archive.read, archive.namelist()))
    assert b"M100001" in text
    assert b"M2" not in text
    assert picked(api().results("reports/"), "day") == [(str(today),)]
    assert refusal(api().get("reports/2999-01-01/")) == (404, "not_found")
    assert refusal(api().get("reports/someday/")) == (400, "malformed")


def test_a_confined_key_cannot_count_other_accounts_rows(market, api):
    for account in "1221121":
        trade(market, f"M10000{account}")
    client = api(accounts=["M100001"])
    for path in ("fills/", "orders/"):
        assert picked(client.results(path), "number") == [(1,), (2,), (3,), (4,)]
        assert picked(client.results(path, after=2), "number") == [(3,), (4,)]
        assert client.results(path, after=4) == client.results(path, after=10**30) == []
    for direction, cursor, rest in (("oldest", b"p=3", 4), ("newest", b"p=2", 1)):
        following = client.get("fills/", limit=3, order=direction).json()["next"]
        assert base64.b64decode(parse_qs(urlsplit(following).query)["cursor"][0]) == cursor
        assert picked(client.results(following), "number") == [(rest,)]


def test_a_confined_keys_rows_from_before_an_upgrade_keep_their_numbers(market, api, monkeypatch):
    for account in "2121":
        trade(market, f"M10000{account}")
    upgraded_at = market.journal.head() + 1
    monkeypatch.setattr(history, "edition_began", lambda edition: upgraded_at)
    for account in "22121":
        trade(market, f"M10000{account}")
    client = api(accounts=["M100001"])
    assert picked(client.results("fills/"), "number") == [(2,), (4,), (5,), (6,)]
    assert [len(client.results("fills/", after=number)) for number in range(7)] == [4, 4, 3, 3, 2, 1, 0]


def test_requests_and_quotes_are_among_the_orders_only_when_asked_for(market, api):
    market.send("M1A", **stream(id="r1", direction="both"))
    for quote, price in (("q1", "101"), ("q2", "100")):
        market.send(
            "M2A", **command("rfs_quote", id=quote, stream=1, account="M200002", ask=price, auto_confirm=True)
        )
    market.send("M1B", **command("rfs_accept", stream=1, side="buy", price="100"))
    market.send("M1A", **stream(id="r2", direction="both"))
    consumer, provider = api(), api("M2A")
    columns = ("id", "auction", "side", "price", "filled", "status", "cause")

    assert (
        consumer.results("orders/")
        == provider.results("orders/")
        == consumer.results("orders/", kind="quote")
        == []
    )
    assert picked(consumer.results("orders/", kind="request"), *columns) == [
        ("r1", 1, "buy", "100", 100, "filled", "traded"),
        ("r2", 2, None, None, 0, "working", "new"),
    ]
    assert picked(provider.results("orders/", kind="quote"), *columns) == [
        ("q1", 1, "sell", "101", 0, "cancelled", "amended"),
        ("q2", 1, "sell", "100", 100, "filled", "traded"),
    ]
    assert picked(provider.results("orders/", kind="quote", side="sell", status="filled"), "id") == [("q2",)]
    assert picked(consumer.results("auctions/", auction=1), "itm", "dealt_itm") == [("M1A", "M1B")]


def test_a_wall_keeps_a_clients_stream_from_the_members_own_desk(market, api):
    member = Member.objects.get(code="M2")
    member.walled = True
    member.save()
    market.publish()
    client, desk = api("M2A", accounts=["M200001"]), api("M2B")
    for _ in range(2):
        assert client.post("commands/", stream(account="M200001")).status_code == 200
    market.send("M2B", **command("rfs_quote", stream=2, account="M200002", ask="100", auto_confirm=True))
    client.post("commands/", command("rfs_accept", stream=2, price="100"))
    market.advance(30_000)

    assert picked(desk.results("auctions/"), "number", "auction", "role") == [(1, 2, "provider")]
    assert desk.results("orders/", kind="request") == []
    assert refusal(desk.get("auctions/rfs/1/")) == (404, "not_found")
    explained = desk.get("auctions/rfs/2/")
    assert (explained.json()["role"], "M200001" in explained.text) == ("provider", False)
    assert len(desk.results("fills/")) == len(client.results("orders/", kind="request")) == 2
    assert client.get("auctions/rfs/2/").json()["role"] == "consumer"
