from decimal import Decimal

import pytest

from auctions.engine.events import StreamEnded
from auctions.engine.scenario import ProductSection, Setup
from auctions.feeds import messages as m
from tests.engine.floor import Floor


def streaming(floor=None, **request):
    floor = floor or Floor()
    assert floor.open(**request) == "ok"
    return floor


def in_last_look(**request):
    floor = streaming(**request)
    floor.quote("M2", bid="0.90", ask="1.00", lifetime_ms=30_000)
    floor.quote("M3", ask="1.01")
    floor.at(29_900).accept("1.00")
    return floor


@pytest.mark.parametrize(
    ("underlying", "minimum"), [("Si", 1500), ("RTS", 1000), ("BR", 3000), ("SBRF", 3000), ("GOLD", 500)]
)
def test_the_minimum_volume_goes_by_underlying(underlying, minimum):
    (product,) = Setup((ProductSection("P", Decimal(1), underlying, rfs={}),)).definitions()
    floor = Floor(rfs={"min_volume": product.rfs.min_volume})
    assert [floor.open(quantity=minimum - 1), floor.open(quantity=minimum)] == ["below_min_volume", "ok"]


def test_durations_and_speed_bumps_come_from_the_products_lists():
    floor = Floor()
    assert {floor.open(duration_ms=ms) for ms in (30_000, 60_000, 90_000, 120_000, None)} == {"ok"}
    assert {floor.open(duration_ms=ms) for ms in (0, -1, 29_999, 30_001)} == {"bad_duration"}
    assert {floor.open(speed_bump_ms=ms) for ms in (0, 200, 500, 1000, 3000)} == {"ok"}
    assert {floor.open(speed_bump_ms=ms) for ms in (-1, 199, 3001)} == {"bad_speed_bump"}


def test_a_stream_is_unknown_once_over_and_to_other_consumers():
    floor = streaming(streaming(duration_ms=30_000))
    assert floor.send("M2", "rfs_close", stream=1) == floor.accept("1.00", who="M2") == "unknown_stream"
    assert floor.send("M1", "rfs_close", stream=2) == floor.at(29_999).quote("M2", ask="1.00") == "ok"
    assert {floor.at(30_000).quote("M2", stream=number, ask="1.00") for number in (1, 2, 3)} == {
        "unknown_stream"
    }


def test_only_an_lp_quotes_and_never_the_consumers_own_account():
    floor = streaming(who="M2")
    assert [floor.quote(who, ask="1.00") for who in ("M1", "M2c", "M2", "M2h")] == [
        "not_lp",
        "not_lp",
        "self_trade",
        "ok",
    ]


@pytest.mark.parametrize(
    ("direction", "answers"),
    [
        ("buy", ["wrong_side", "ok", "wrong_side"]),
        ("sell", ["ok", "wrong_side", "wrong_side"]),
        ("both", ["ok"] * 3),
    ],
)
def test_quotes_are_on_the_side_that_the_consumer_needs(direction, answers):
    floor = streaming(direction=direction)
    quotes = [{"bid": "0.90"}, {"ask": "1.00"}, {"bid": "0.90", "ask": "1.00"}]
    assert [floor.quote("M2", **quote) for quote in quotes] == answers


def test_a_providers_bid_stays_below_its_own_ask():
    floor = streaming()
    assert floor.quote("M2", bid="1.00", ask="1.00") == "crossed_quote"
    assert floor.quote("M2", bid="0.99", ask="1.00") == floor.quote("M3", bid="1.50") == "ok"
    assert floor.quote("M2", bid="1.00") == floor.quote("M2", ask="0.99") == "crossed_quote"
    assert floor.quote("M2", bid="1.10", ask="1.11") == "ok"


def test_moving_a_side_replaces_it_whole_and_leaves_the_other():
    floor = streaming()
    floor.quote("M2", bid="0.90", ask="1.00", auto_confirm=True, lifetime_ms=500)
    floor.quote("M3", ask="1.00")
    floor.quote("M2", ask="1.00")
    assert floor.at(499).quotes() == ["M2 ask 1.00", "M2 bid 0.90", "M3 ask 1.00"]
    assert floor.at(500).quotes() == ["M2 ask 1.00", "M3 ask 1.00"]
    floor.accept("1.00")
    assert [each.account for each in floor.heard("M3", m.RfsLastLook)] == ["M300002"]


@pytest.mark.parametrize(
    ("bump_ms", "lifetime_ms", "answer"),
    [(0, 0, "lifetime_too_short"), (0, 1, "ok"), (500, 499, "lifetime_too_short"), (500, 500, "ok")],
)
def test_a_lifetime_is_above_zero_and_at_least_the_speed_bump(bump_ms, lifetime_ms, answer):
    assert streaming(speed_bump_ms=bump_ms).quote("M2", ask="1.00", lifetime_ms=lifetime_ms) == answer


def test_a_request_for_auto_confirm_makes_every_quote_firm():
    floor = streaming(auto_confirm=True)
    assert floor.quote("M2", ask="1.00", auto_confirm=False) == "auto_confirm_required"
    floor.quote("M2", ask="1.00")
    floor.accept("1.00")
    assert floor.trades == ["firm: M1c buys 10 at 1.00 from M2"]


def test_a_cancel_takes_the_side_named_or_all():
    floor = streaming()
    floor.quote("M2", bid="0.90", ask="1.00")
    floor.quote("M3", bid="0.90", ask="1.00")
    assert [floor.quote("M2", "rfs_quote_cancel", side="bid") for _ in range(2)] == ["ok", "no_quote"]
    assert [floor.quote("M3", "rfs_quote_cancel") for _ in range(2)] == ["ok", "no_quote"]
    assert floor.quotes() == ["M2 ask 1.00"]


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("rfs_quote_cancel", {}),
        ("rfs_quote", {"bid": "0.89", "auto_confirm": True}),
        ("rfs_quote", {"ask": "1.01", "auto_confirm": True}),
        ("rfs_quote", {"bid": "0.95", "ask": "1.01", "auto_confirm": True}),
        ("rfs_quote", {"ask": "0.99"}),
    ],
)
def test_the_speed_bump_stops_a_quote_getting_weaker(kind, fields):
    floor = streaming(speed_bump_ms=500)
    floor.quote("M2", bid="0.90", ask="1.00", auto_confirm=True)
    assert floor.at(499).quote("M2", kind, **fields) == "speed_bump"
    assert floor.quotes() == ["M2 ask 1.00", "M2 bid 0.90"]
    assert floor.at(500).quote("M2", kind, **fields) == "ok"


def test_improving_is_always_allowed_and_restarts_that_sides_bump():
    floor = streaming(speed_bump_ms=500)
    floor.quote("M2", bid="0.90", ask="1.00")
    assert floor.at(400).quote("M2", ask="0.99") == "ok"
    assert floor.at(899).quote("M2", "rfs_quote_cancel") == "speed_bump"
    assert (
        floor.quote("M2", "rfs_quote_cancel", side="bid")
        == floor.at(900).quote("M2", "rfs_quote_cancel")
        == "ok"
    )


def test_the_best_quote_goes_by_price_then_firmness_then_time():
    floor = streaming()
    floor.quote("M2", bid="1.00")
    floor.quote("M3", bid="1.00", auto_confirm=True)
    floor.quote("M4", bid="1.00", auto_confirm=True)
    floor.quote("M2h", bid="1.01")
    floor.accept("1.01", "sell")
    floor.quote("M2h", "rfs_decline")
    floor.accept("1.00", "sell")
    assert floor.trades == ["firm: M3 buys 10 at 1.00 from M1c"]


def test_an_accept_gives_a_side_within_the_direction_and_the_streams_quantity():
    floor = streaming(streaming(), direction="buy")
    assert floor.accept("1.00", None) == floor.accept("1.00", "sell", stream=2) == "wrong_side"
    assert floor.accept("1.00", quantity=9) == "bad_quantity"
    assert floor.accept("1.00", None, stream=2, quantity=10) == "no_quote"


@pytest.mark.parametrize(("side", "worse", "better"), [("buy", "0.99", "1.05"), ("sell", "0.91", "0.85")])
def test_an_accept_takes_the_quotes_price_if_it_is_the_same_or_better(side, worse, better):
    floor = streaming()
    floor.quote("M2", bid="0.90", ask="1.00", auto_confirm=True)
    assert [floor.accept(worse, side), floor.accept(better, side)] == ["price_moved", "ok"]
    assert floor.trades == [
        "firm: M1c buys 10 at 1.00 from M2" if side == "buy" else "firm: M2 buys 10 at 0.90 from M1c"
    ]
    assert floor.market.streams == {}


def test_a_last_look_is_answered_in_time_by_its_own_provider():
    floor = in_last_look()
    assert floor.quote("M3", "rfs_confirm") == floor.quote("M2h", "rfs_decline") == "no_last_look"
    assert floor.at(30_099).quote("M2B", "rfs_confirm") == "ok"
    assert (floor.trades, floor.points) == (["last_look: M1c buys 10 at 1.00 from M2"], {})


def test_silence_declines_and_the_stream_goes_on_with_the_next_best():
    floor = in_last_look()
    assert floor.at(30_100).quote("M2", "rfs_confirm") == "no_last_look"
    assert (floor.quotes(), floor.points) == (["M3 ask 1.01"], {"M2": 1})
    assert floor.heard("M1", m.RfsBest)[-1].ask == Decimal("1.01")


def test_during_a_last_look_only_that_quote_and_the_consumer_wait():
    floor = in_last_look()
    waiting = [
        floor.accept("1.00"),
        floor.send("M1", "rfs_close", stream=1),
        floor.quote("M2", ask="0.99"),
        floor.quote("M2", "rfs_quote_cancel"),
        floor.quote("M2", "rfs_quote_cancel", side="ask"),
    ]
    assert set(waiting) == {"accept_pending"}
    assert (
        floor.quote("M2", bid="0.80")
        == floor.quote("M3", ask="0.50")
        == floor.quote("M2", "rfs_confirm")
        == "ok"
    )
    assert floor.trades == ["last_look: M1c buys 10 at 1.00 from M2"]


@pytest.mark.parametrize(("answer", "cause"), [("rfs_confirm", "traded"), ("rfs_decline", "expired")])
def test_a_stream_that_runs_out_waits_for_the_outcome(answer, cause):
    floor = in_last_look(duration_ms=30_000)
    assert floor.at(30_050).of(StreamEnded) == []
    assert floor.quote("M2", answer) == "ok"
    assert [each.cause for each in floor.of(StreamEnded)] == [cause]


@pytest.mark.parametrize(
    ("short", "points", "left"),
    [
        (["M2"], {"M2": 1}, ["M2 bid 0.90", "M3 ask 1.01"]),
        (["M1c"], {"M1c": 1}, None),
        (["M1c", "M2"], {"M1c": 1, "M2": 1}, None),
    ],
)
def test_each_party_short_of_collateral_at_confirmation_gets_a_point(short, points, left):
    floor = streaming(Floor(margin="10", collateral="100"))
    for code in short:
        floor.change(
            floor.market.accounts["M100001" if code == "M1c" else "M200002"], collateral=Decimal("99.99")
        )
    floor.quote("M2", bid="0.90", ask="1.00", auto_confirm=True)
    floor.quote("M3", ask="1.01")
    assert floor.accept("1.00") == "ok"
    assert (floor.trades, floor.points) == ([], points)
    assert (floor.quotes() if floor.market.streams else None) == left
    for member, party in (("M1", "M1c"), ("M2", "M2")):
        (told,) = floor.heard(member, m.RfsNoTrade)
        assert told.reason == ("insufficient_collateral" if party in short else None)


def test_an_rfs_trade_touches_neither_the_book_nor_its_last_trades():
    floor = streaming()
    floor.order("M4", "sell", 10, "0.50")
    floor.quote("M2", ask="1.00", auto_confirm=True)
    floor.accept("1.00")
    assert (floor.book(), list(floor.market.books["X"].trades)) == (["M4 sell 10 at 0.50"], [])
    assert floor.at(10**6).heard("M4", m.PublicTrade) == []


def test_a_product_may_publish_rfs_trades_after_a_delay():
    floor = streaming(Floor(rfs={"publish": True, "publish_delay_ms": 900}))
    floor.quote("M2", ask="1.00", auto_confirm=True)
    floor.accept("1.00")
    assert floor.at(899).heard("M4", m.PublicTrade) == []
    assert floor.at(900).heard("M4", m.PublicTrade) == [m.PublicTrade(0, "S1", "X", Decimal(1), 10, "rfs")]
