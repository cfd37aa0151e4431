"""What the registers give the blotters: sizes, prices, legs and who dealt."""

import importlib
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from auctions.clearing import follower, models, queries, runs
from auctions.clearing.reports import archive
from auctions.engine.answers import Reject
from auctions.engine.inputs import Submission
from auctions.engine.parsing import parse_command
from auctions.feeds.viewer import Viewer
from tests.clearing.market import CLIENT, HOUSE, LP2, LP3, MONDAY, SETUP, report, unzipped


@pytest.fixture
def market(unlisted):
    """Each member has a second ITM."""
    members = [each | {"itms": [f"{each['code']}A", f"{each['code']}B"]} for each in SETUP["members"]]
    unlisted.load(SETUP | {"members": members})
    return unlisted


def by_hand(market, itm, user, kind, **fields):
    answer = market.ask(Submission(itm, parse_command({"id": user, "type": kind} | fields), "portal", user))
    assert not isinstance(answer, Reject), answer


def parts(member):
    follower.catch_up()
    return {part.account: part for part in queries.auctions(Viewer(member))}


def dealers(rows):
    follower.catch_up()
    return {row.account: (row.dealt_itm, row.user) for row in rows}


def test_a_streams_price_is_known_to_its_two_parties_and_outlives_a_cancellation(market):
    stream = market.request(CLIENT, "FAR", 5)
    market.quote(LP2, stream, ask="101", auto_confirm=True)
    market.quote(LP3, stream, ask="102", auto_confirm=True)
    assert parts("M1")[CLIENT].price is None
    market.do("M1", "rfs_accept", stream=stream, price="101")

    def rows():
        found = (parts(account[:2])[account] for account in (CLIENT, LP2, LP3))
        return [(row.price, row.bought, row.sold, row.cancelled, row.all_cancelled) for row in found]

    assert rows() == [(101, 5, 0, 0, False), (101, 0, 5, 0, False), (None, 0, 0, 0, False)]
    market.cancel_trade("S1")
    assert rows() == [(101, 0, 0, 5, True), (101, 0, 0, 5, True), (None, 0, 0, 0, False)]
    auction = models.Auction.objects.get()
    assert (auction.price, auction.traded, auction.cancelled, auction.all_cancelled) == (101, 0, 5, True)


def test_each_side_of_a_cross_has_its_own_size(market):
    market.do("M1", "rfq", symbol="FAR", side="cross")
    market.advance(5000)
    buy, sell = {"id": "b", "account": CLIENT, "quantity": 30}, {"id": "s", "account": HOUSE, "quantity": 20}
    market.do("M1", "rcross", symbol="FAR", price="100", buy=buy, sell=sell)
    assert {account: part.quantity for account, part in parts("M1").items()} == {CLIENT: 30, HOUSE: 20}


def test_a_stream_is_recorded_under_who_accepted_and_who_sent_the_quote_that_traded(market):
    terms = {"symbol": "FAR", "quantity": 5, "direction": "buy", "duration_ms": 30_000}
    by_hand(market, "M1A", "opener", "rfs_open", account=CLIENT, **terms)
    by_hand(market, "M2A", "first", "rfs_quote", stream=1, account=LP2, ask="102")
    by_hand(market, "M2B", "second", "rfs_quote", stream=1, account=LP2, ask="101")
    by_hand(market, "M3A", "loser", "rfs_quote", stream=1, account=LP3, ask="103")
    by_hand(market, "M1B", "accepter", "rfs_accept", stream=1, price="101")
    follower.catch_up()
    by_hand(market, "M2A", "confirmer", "rfs_confirm", stream=1, account=LP2)

    dealt = {CLIENT: ("M1B", "accepter"), LP2: ("M2B", "second")}
    assert dealers(models.Fill.objects.all()) == dealt
    assert dealers(models.Participation.objects.all()) == dealt | {LP3: ("M3A", "loser")}


def test_a_fill_names_the_user_who_sent_its_order_and_never_the_other_sides(market):
    order = {"symbol": "FAR", "price": "100", "quantity": 1}
    by_hand(market, "M2B", "maker", "order", account=LP2, side="sell", **order | {"quantity": 2})
    follower.catch_up()
    by_hand(market, "M1A", "taker", "order", account=CLIENT, side="buy", **order)
    market.order(LP3, "buy", "FAR", "100", 1)
    expected = {CLIENT: ("M1A", "taker"), LP2: ("M2B", "maker"), LP3: ("M3A", "")}
    assert dealers(models.Fill.objects.all()) == expected


def test_legs_have_the_fills_own_sides_and_are_found_by_symbol(market):
    legs = [
        {"symbol": "C160", "price": "1.10", "quantity": 10},
        {"symbol": "C170", "price": "0.70", "quantity": 10},
    ]
    accounts = {"buy_account": CLIENT, "sell_account": HOUSE}
    market.do("M1", "rfc", symbol="SPREAD", price="0.40", quantity=10, legs=legs, **accounts)
    market.advance(1000)
    market.trade(CLIENT, LP2, "C170", "0.70", 1)
    follower.catch_up()
    fills = queries.fills(Viewer("M1"))
    assert [fill.legs_text for fill in fills] == [
        "",
        "sell 10 C160 at 1.10; buy 10 C170 at 0.70",
        "buy 10 C160 at 1.10; sell 10 C170 at 0.70",
    ]

    def found(symbol, **how):
        return fills.filter(queries.in_instrument(symbol, **how)).count()

    assert [found(symbol) for symbol in ("C170", "C160", "SPREAD", "C16", "c160", "C1.0")] == [
        3,
        2,
        2,
        0,
        0,
        0,
    ]
    assert [found(start, prefix=True) for start in ("c1", "c16", "160")] == [3, 2, 0]


def test_the_upgrade_fills_the_new_columns_from_the_journal(market):
    market.block(CLIENT, LP2, "FAR", "101", 5)
    follower.catch_up()
    models.Auction.objects.update(price=None)
    # Later migrations make these tables, so they are empty when this one runs.
    for later in (models.ClearingItem, models.TapeLine):
        later.objects.all().delete()
    migration = importlib.import_module("auctions.clearing.migrations.0003_refill_registers")
    with connection.cursor() as sql:
        migration.empty_registers(apps, SimpleNamespace(execute=sql.execute, connection=connection))
    assert parts("M1")[CLIENT].price == 101
    assert models.Position.objects.get(account=CLIENT).quantity == 5


def test_no_report_writes_a_price_with_an_exponent(unlisted):
    tiny = "0.0000005"
    products = [{"code": "YEN", "tick": tiny, "rfs": {"min_volume": 1}}]
    unlisted.load(
        SETUP | {"products": products, "instruments": [{"symbol": "Y", "product": "YEN", "kind": "future"}]}
    )
    unlisted.trade(CLIENT, LP2, "Y", tiny, 1)
    unlisted.block(CLIENT, LP2, "Y", "0.0000010", 1)
    runs.clear("evening")
    with archive.open_staff_file("order-record", MONDAY)[0] as file:
        record = file.read().decode()
    with archive.open_staff_file("handoff", MONDAY)[0] as file:
        handoff = "".join(unzipped(file).values())
    for text in (record, handoff, "".join(report("M1").values())):
        assert tiny in text
        assert "E-" not in text
