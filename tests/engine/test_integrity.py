"""The controls on prices and commitments. Each abuse works with its control off, and fails with it on."""

import pytest

from auctions.engine import events as e
from auctions.engine.inputs import Define, KillSwitch
from auctions.engine.reference import Withdrawal
from auctions.feeds import messages as m
from tests.engine.floor import Floor, account

FUTURE = {"symbol": "F", "product": "P", "kind": "future", "reference_price": "160"}


def hedged(symbol="VOL", price="160", delta="0.3"):
    legs = [{"symbol": "X", "ratio": 1}, {"symbol": "F", "ratio": -1, "delta": delta, "price": price}]
    return {"symbol": symbol, "product": "P", "kind": "strategy", "legs": legs}


def off_then_on(control, abuse, value=True, besides=(), **options):
    return [abuse(Floor(controls={**dict(besides), **on}, **options)) for on in ({}, {control: value})]


def kill(floor, code, scope="member", by="member"):
    assert floor.apply(KillSwitch(scope, code, True, by, "someone", "")) == "ok"


def legs(quantity=10, **prices):
    return [{"symbol": symbol, "price": price, "quantity": quantity} for symbol, price in prices.items()]


class TestPrices:
    @pytest.mark.parametrize(
        "send",
        [
            lambda floor: floor.order("M1", "buy", 10, "10.00", symbol="VOL"),
            lambda floor: floor.cross(10, 10, "10.00", symbol="VOL"),
            lambda floor: floor.open(symbol="VOL"),
            lambda floor: floor.rfc(10, "10.00", symbol="VOL", legs=legs(X="10.00") + legs(3, F="16")),
        ],
    )
    def test_a_hedge_at_a_made_up_price(self, send):
        options = {"instruments": [FUTURE, hedged(price="16")], "reference": "10"}
        assert off_then_on("leg_collar", send, besides={"collar_percent": 25}, **options) == [
            "ok",
            "outside_collar",
        ]

    @pytest.mark.parametrize(("far", "answer"), [("12.50", "ok"), ("12.51", "outside_collar")])
    def test_a_responder_that_chooses_its_leg_prices(self, far, answer):
        def abuse(floor):
            floor.rfc(10, "0.00", symbol="XY", legs=legs(X="10.00", Y="10.00"))
            return floor.respond("M2", "buy", 10, "0.00", symbol="XY", legs=legs(X=far, Y=far))

        assert off_then_on("leg_collar", abuse, besides={"collar_percent": 25}, reference="10") == [
            "ok",
            answer,
        ]

    def test_one_lot_orders_that_walk_the_collar(self):
        def abuse(floor):
            floor.order("M2", "sell", 1, "11.00", id="s")
            floor.order("M1", "buy", 1, "10.99")
            return [floor.order("M1", "sell", 1, price) for price in ("11.50", "11.51")]

        answers = off_then_on("static_collar_percent", abuse, 15, {"collar_percent": 10}, reference="10")
        assert answers == [["ok", "ok"], ["ok", "outside_collar"]]

    def test_the_static_collar_moves_with_the_reference_price_and_is_never_below_ten_ticks(self):
        floor = Floor(controls={"static_collar_percent": 10}, reference="0.20")
        assert [floor.order("M1", "buy", 1, price) for price in ("0.30", "0.31")] == ["ok", "outside_collar"]
        floor.change(floor.market.instruments["X"], reference_price=floor.market.books["X"].bids.best)
        assert floor.order("M1", "buy", 1, "0.40") == "ok"

    def test_a_spread_s_static_collar_is_measured_on_its_dearest_leg(self):
        floor = Floor(controls={"static_collar_percent": 10}, reference="10")
        assert [floor.order("M1", "buy", 1, price, symbol="XY") for price in ("-1.00", "-1.01")] == [
            "ok",
            "outside_collar",
        ]

    @pytest.mark.parametrize(("bid", "paid"), [("0.95", "0.95"), ("0.70", "0.80"), ("1.02", "1.00")])
    def test_a_response_through_the_book(self, bid, paid):
        def abuse(floor):
            floor.rfc(10)
            floor.order("M4", "buy", 5, bid)
            floor.respond("M2", "sell", 10, "0.80")
            return floor.at(1000).trades

        assert off_then_on("trade_within_bbo", abuse) == [
            [f"A: M1c buys 10 at {price} from M2"] for price in ("0.80", paid)
        ]

    def test_a_response_keeps_its_rank_and_a_book_order_its_price(self):
        floor = Floor(controls=["trade_within_bbo"], rfc={"book_joins": True})
        floor.rfc(12, buyer="M1", seller="M1c")
        floor.respond("M2", "buy", 5, "1.10")
        floor.respond("M3", "buy", 5, "1.20")
        floor.order("M4", "buy", 5, "1.02")
        floor.order("M4", "sell", 5, "1.05")
        assert floor.at(1000).trades == [
            "A: M3 buys 5 at 1.05 from M1c",
            "A: M2 buys 5 at 1.05 from M1c",
            "A: M4 buys 2 at 1.02 from M1c",
        ]

    def test_a_hedge_lost_to_rounding(self):
        def abuse(floor):
            floor.order("M1", "buy", 10, "1.00", symbol="VOL")
            answers = {floor.order("M2", "sell", 1, "1.00", symbol="VOL") for _ in range(10)}
            floor.order("M2", "sell", 10, "1.00", symbol="VOL")
            return answers, floor.market.collateral.positions(account("M1"))

        assert off_then_on("whole_hedges", abuse, instruments=[FUTURE, hedged()]) == [
            ({"ok"}, {"X": 10}),
            ({"bad_quantity"}, {"X": 10, "F": -3}),
        ]

    def test_a_percentage_rounds_down_to_a_whole_hedge_and_a_stream_needs_none(self):
        floor = Floor(controls=["whole_hedges"], instruments=[FUTURE, hedged()])
        floor.rfc(30, symbol="VOL", legs=legs(30, X="1.00") + legs(9, F="160"))
        floor.respond("M2", "sell", 30, "1.00", symbol="VOL")
        assert floor.at(1000).trades == ["B: M1c buys 10 at 1.00 from M2", "E: M1c buys 20 at 1.00 from M1"]
        assert floor.open(symbol="VOL", quantity=11) == "ok"


class TestNoFreeExit:
    @pytest.mark.parametrize(
        "stop",
        [
            KillSwitch("member", "M2", True, "member", "", ""),
            KillSwitch("itm", "M2A", True, "member", "", ""),
            KillSwitch("account", account("M2"), True, "member", "", ""),
            Define((Withdrawal("itm", "M2A", by_member=True),)),
        ],
    )
    def test_a_stop_in_a_last_look_is_a_decline(self, stop):
        def abuse(floor):
            floor.open()
            floor.quote("M2", ask="1.00")
            floor.accept("1.00")
            floor.apply(stop)
            return floor.points, [each.commitment for each in floor.of(e.ExitDeferred)]

        assert off_then_on("no_free_exit", abuse) == [({}, []), ({"M2": 1}, ["last_look"])]

    def test_staff_s_switch_still_takes_everything(self):
        floor = Floor(controls=["no_free_exit"])
        floor.open(speed_bump_ms=1000)
        floor.quote("M2", ask="1.00")
        floor.quote("M2", bid="0.90", auto_confirm=True)
        floor.accept("1.00")
        floor.rfc(buyer="M2c", seller="M2")
        kill(floor, "M2", by="staff")
        assert (floor.points, floor.quotes(), floor.at(2000).trades) == ({}, [], [])

    def test_a_consumer_s_switch_costs_the_provider_nothing_and_is_reported(self):
        floor = Floor(controls=["no_free_exit"])
        floor.open()
        floor.quote("M2", ask="1.00")
        floor.accept("1.00")
        kill(floor, "M1")
        assert (floor.at(1000).points, [each.commitment for each in floor.of(e.ExitDeferred)]) == (
            {},
            ["accept"],
        )

    @pytest.mark.parametrize(
        "stop",
        [
            KillSwitch("member", "M1", True, "member", "", ""),
            Define((Withdrawal("account", account("M1c"), True),)),
        ],
    )
    def test_a_running_rfc_runs_to_its_end_and_a_queued_one_goes(self, stop):
        def abuse(floor):
            floor.rfc(10)
            floor.rfc(20)
            floor.respond("M2", "sell", 10, "0.90")
            floor.apply(stop)
            return floor.at(5000).trades

        assert off_then_on("no_free_exit", abuse) == [[], ["A: M1c buys 10 at 0.90 from M2"]]

    def test_a_cross_in_pre_cross_runs_to_its_end_and_leaves_nothing(self):
        def abuse(floor):
            floor.cross(100, 60)
            kill(floor, "M1A", "itm")
            return floor.at(5000).trades, floor.book()

        assert off_then_on("no_free_exit", abuse, rcross={"pre_cross_ms": 500}) == [
            ([], []),
            (["inside: M1c buys 60 at 1.00 from M1"], []),
        ]

    @pytest.mark.parametrize(("at_ms", "answer"), [(999, "ok"), (1000, "no_quote")])
    def test_a_firm_quote_stands_until_its_speed_bump_ends(self, at_ms, answer):
        def abuse(floor):
            floor.open(speed_bump_ms=1000)
            floor.quote("M2", ask="1.00", auto_confirm=True)
            floor.quote("M2", bid="0.90")
            kill(floor, "M2")
            return floor.accept("0.90", "sell"), floor.at(at_ms).accept("1.00")

        assert off_then_on("no_free_exit", abuse) == [("no_quote", "no_quote"), ("no_quote", answer)]


class TestStreams:
    def test_a_firm_quote_with_nothing_behind_it(self):
        def abuse(floor):
            floor.change(
                floor.market.accounts[account("M2")], collateral=floor.market.instruments["X"].initial_margin
            )
            floor.open()
            return floor.quote("M2", ask="1.00", auto_confirm=True), floor.quote("M2", bid="0.90")

        assert off_then_on("firm_means_funded", abuse, margin="10", collateral="100") == [
            ("ok", "ok"),
            ("insufficient_collateral", "ok"),
        ]

    def test_a_firm_quote_holds_its_collateral_and_cannot_fail(self):
        floor = Floor(controls=["firm_means_funded"], margin="10", collateral="100")
        floor.open()
        assert [floor.quote("M2", ask=price, auto_confirm=True) for price in ("1.00", "0.99")] == ["ok", "ok"]
        assert floor.order("M2", "sell", 1, "2.00") == "insufficient_collateral"
        floor.change(
            floor.market.accounts[account("M2")], collateral=floor.market.instruments["X"].initial_margin
        )
        floor.accept("0.99")
        assert (floor.trades, floor.market.collateral.requirement(account("M2"))) == (
            ["firm: M1c buys 10 at 0.99 from M2"],
            100,
        )

    def test_a_consumer_with_no_collateral(self):
        assert off_then_on("consumer_first", lambda floor: floor.open(), margin="10", collateral="99") == [
            "ok",
            "insufficient_collateral",
        ]

    def test_an_accept_is_tested_again_before_the_provider_hears_of_it(self):
        def abuse(floor):
            floor.open()
            floor.quote("M2", ask="1.00")
            floor.order("M1c", "buy", 1, "0.50")
            return floor.accept("1.00"), len(floor.heard("M2", m.RfsLastLook)), floor.at(1000).points

        assert off_then_on("consumer_first", abuse, margin="10", collateral="100") == [
            ("ok", 1, {"M2": 1}),
            ("insufficient_collateral", 0, {}),
        ]

    def test_a_burst_of_accepts(self):
        def abuse(floor):
            for stream in range(1, 4):
                floor.open()
                floor.quote("M2", stream=stream, ask="1.00")
            floor.accept("1.00", stream=1)
            floor.accept("1.00", stream=2)
            floor.quote("M2", "rfs_decline", 1)
            in_burst = floor.at(200).points
            floor.accept("1.00", stream=3)
            return in_burst, floor.at(400).points

        assert off_then_on("one_point_per_burst", abuse) == [({"M2": 2}, {"M2": 3}), ({"M2": 1}, {"M2": 2})]

    def test_a_flood_of_streams(self):
        def abuse(floor):
            answers = [floor.open(), floor.open("M1"), floor.open(symbol="Y"), floor.open("M2c")]
            floor.send("M1", "rfs_close", stream=1)
            return [*answers, floor.open()]

        assert off_then_on("stream_limit", abuse, 2) == [["ok"] * 5, ["ok", "ok", "queue_full", "ok", "ok"]]

    def test_a_teasing_quote_cannot_divert_a_firm_only_accept(self):
        floor = Floor()
        floor.open()
        floor.quote("M2", ask="0.90")
        assert floor.accept("1.00", firm_only=True) == "no_quote"
        floor.quote("M3", ask="1.00", auto_confirm=True)
        best = floor.heard("M1", m.RfsBest)[-1]
        assert (str(best.ask), str(best.firm_ask), best.firm_bid) == ("0.90", "1.00", None)
        assert [floor.accept(price, firm_only=True) for price in ("0.99", "1.00")] == ["price_moved", "ok"]
        assert floor.trades == ["firm: M1c buys 10 at 1.00 from M3"]

    @pytest.mark.parametrize(
        ("scope", "points", "answer", "left"),
        [("account", {account("M2"): 1}, "ok", 1), ("member", {"M2": 1}, "timed_out", 0)],
    )
    def test_a_member_s_accounts_can_share_their_points(self, scope, points, answer, left):
        floor = Floor(penalties={"scope": scope, "levels": [{"cancel_quotes": True, "timeout_ms": 1000}]})
        floor.open()
        floor.quote("M2h", bid="0.10")
        floor.offend("M2")
        assert {holder: record.points for holder, record in floor.market.penalties.items()} == points
        assert (len(floor.quotes()), floor.quote("M2h", ask="1.00")) == (left, answer)
        assert floor.at(61_000).market.penalties == {}


class TestCrosses:
    def test_crosses_back_to_back(self):
        def abuse(floor):
            floor.cross(1, 1)
            answers = [floor.at(1499).cross(1, 1, ids="cd"), floor.cross(1, 1, symbol="Y", ids="ef")]
            return [
                *answers,
                floor.cross(1, 1, buyer="M2c", seller="M2"),
                floor.at(2500).cross(1, 1, ids="gh"),
            ]

        assert off_then_on("cross_cooldown_ms", abuse, 1000, rcross={"pre_cross_ms": 500}) == [
            ["ok", "ok", "cross_in_progress", "ok"],
            ["cross_cooldown", "ok", "ok", "ok"],
        ]

    @pytest.mark.parametrize(("at_ms", "answer"), [(999, "cross_not_allowed"), (1000, "ok")])
    def test_an_rfq_and_then_a_cross_in_the_book(self, at_ms, answer):
        def abuse(floor):
            floor.send("M1", "rfq", symbol="X", side="cross")
            floor.order("M2", "sell", 5, "1.00")
            floor.order("M1", "sell", 10, "1.00")
            return floor.order("M1c", "buy", 3, "1.00"), floor.at(at_ms).order("M1c", "buy", 3, "1.00")

        assert off_then_on("rfq_cross_ban_ms", abuse, 1000, rcross=None) == [("ok", "ok"), ("ok", answer)]
