"""The tables behind the charts."""

import pytest

from auctions.engine.inputs import CancelTrade
from auctions.engine.reference import Product, RfsRules
from auctions.pricing import live, risk
from tests.pricing.market import CENT, option
from tests.support.people import client_for, make_user


def tables(address):
    charts = client_for(make_user("M1")).get(address).context["charts"]
    return [{row.label: list(row.cells) for row in chart.rows} for chart in charts]


def test_the_history_has_only_published_trades_that_stand(desk):
    desk.trade("F", "101", 7)
    desk.trade("F", "150")
    desk.venue.ask(
        CancelTrade(trade=desk.venue.engine.market.books["F"].trades[-1], reason="An error", author="A")
    )
    desk.list(Product("FUT", "XYZ", CENT, rfs=RfsRules(min_volume=1, publish=True, publish_delay_ms=60_000)))
    desk.venue.advance(1000)
    request = {"symbol": "F", "account": "M100002", "quantity": 500, "direction": "buy", "duration_ms": None}
    stream = desk.send("M1", "rfs_open", auto_confirm=True, **request).stream
    desk.send("M2", "rfs_quote", stream=stream, account="M200002", ask="102", auto_confirm=True)
    desk.send("M1", "rfs_accept", stream=stream, price="102")
    assert list(tables("/charts/?symbol=F")[0].values()) == [["101.00", "", "7"]]
    desk.venue.advance(60_000)
    assert list(tables("/charts/?symbol=F")[0].values()) == [["101.00", "", "7"], ["", "102.00", "500"]]


def test_the_smile_and_the_term_structure(desk):
    desk.list(option("X-C120", "1", members=("M3",)))
    desk.quote("C110", "1.60", "1.80", 1)
    _, _, smile, terms = tables("/charts/?symbol=C100")
    assert list(smile) == ["90", "100", "105", "110"]
    mark, bid, ask = map(float, smile["110"])
    assert bid < mark < ask
    assert list(terms.values()) == [[f"{desk.mark('C100').volatility * 100:.2f}"]]
    assert client_for(make_user("M1")).get("/charts/?symbol=X-C120").status_code == 404


def test_scenarios_revalue_what_is_held(desk):
    desk.trade("F", "100", 10)
    assert tables("/scenarios/")[0]["-10%"] == ["−100"] * 3
    assert tables("/scenarios/?account=M100001") == []
    marks, call = live.marks(), desk.mark("C100")
    held = risk.positions(marks, [{"C100": -10}])
    assert risk.profit(marks, held, 0.01, 0) == pytest.approx(-10 * (call.delta + call.gamma / 2), rel=1e-3)
    assert risk.profit(marks, held, 0, 0.01) == pytest.approx(-10 * call.vega * call.volatility, rel=1e-3)
