"""The negotiated block, Block RFQ, free-form strategies and publication."""

from datetime import date

import pytest

from auctions.engine import events as e
from auctions.engine.inputs import CancelTrade, Halt, NewDay, Restart, SessionChange
from auctions.engine.scenario import ScenarioError
from auctions.feeds import messages as m
from auctions.feeds.explain import explain
from auctions.feeds.messages import block, block_rfq
from auctions.feeds.viewer import Viewer
from tests.engine.floor import Floor, account


def venue(**options):
    sections = {
        "block": {"min_volume": 10},
        "block_rfq": {"min_volume": 10, "grace_ms": 1000, "anonymous_min_providers": 3},
    }
    return Floor(**sections | options)


def entries(**lots):
    return [
        {"quantity": quantity} | ({"account": account(who)} if who[:2] == "M1" else {"member": who})
        for who, quantity in lots.items()
    ]


def report(floor, buyers=None, sellers=None, **fields):
    sides = {"buyers": entries(**buyers or {"M2": 30}), "sellers": entries(**sellers or {"M3": 20, "M4": 10})}
    answer = floor.send("M1", "block_report", **{"symbol": "X", "price": "1.00"} | sides | fields)
    return floor.answer.block if answer == "ok" else answer


def approve(floor, who, handle):
    return floor.send(who, "block_approve", block=handle, account=account(who))


def ask(floor, **fields):
    answer = floor.send(
        "M1", "block_rfq_open", **{"symbol": "X", "account": account("M1c"), "quantity": 30} | fields
    )
    return floor.answer.request if answer == "ok" else answer


def offer(floor, who, request, price, side="ask", **fields):
    return floor.send(
        who, "block_rfq_quote", request=request, account=account(who), side=side, price=price, **fields
    )


def accept(floor, request, price, **fields):
    return floor.send(
        "M1", "block_rfq_accept", **{"request": request, "price": price, "side": "buy"} | fields
    )


def explained(floor, member):
    return explain(floor.events, Viewer(member), floor.market.instruments["X"], floor.market.products["P"])


class TestNegotiatedBlock:
    def test_each_party_learns_only_its_own_side(self):
        floor = venue()
        legs = [
            {"symbol": "X", "price": "2.00", "quantity": 30},
            {"symbol": "Y", "price": "3.00", "quantity": 30},
        ]
        handle = report(floor, symbol="XY", legs=legs)
        (alleged,) = floor.heard("M4")
        assert (alleged.arranger, alleged.side, alleged.quantity) == ("M1", "sell", 10)
        assert [(leg.symbol, leg.quantity, str(leg.price)) for leg in alleged.legs] == [
            ("X", 10, "2.00"),
            ("Y", 10, "3.00"),
        ]
        approve(floor, "M3", handle)
        assert floor.heard("M1")[-1] == block.BlockApproved(0, handle, "XY", "M3")
        assert floor.send("M3", "block_reject", block=handle) == "ok"
        assert [floor.heard(member)[-1].rejected_by for member in ("M1", "M2", "M4")] == ["M3", None, None]
        assert (explained(floor, "M4").quantity, explained(floor, "M1").quantity) == (10, 30)

    def test_it_trades_at_once_if_no_approval_is_needed_and_leaves_the_book_alone(self):
        floor = venue()
        report(floor, {"M1c": 30}, {"M1": 20, "M1h": 10})
        assert floor.trades == [
            "approved: M1c buys 20 at 1.00 from M1",
            "approved: M1c buys 10 at 1.00 from M1h",
        ]
        assert (list(floor.market.books["X"].trades), floor.market.counters.trade) == ([], 0)
        assert (len(floor.heard("M2", m.PublicTrade)), explained(floor, "M2")) == (2, None)

    @pytest.mark.parametrize(
        ("fields", "answer"),
        [
            ({"buyers": {"M2": 20, "M1c": 10}}, "malformed"),
            ({"buyers": {"M3": 30}}, "malformed"),
            ({"buyers": {"M9": 30}}, "unknown_member"),
            ({"buyers": {"M2": 31}}, "bad_quantity"),
            ({"sellers": {"M3": 21, "M4": 9}}, "below_min_volume"),
            ({"agreed_at_ms": 1}, "bad_time"),
            ({"agreed_at_ms": 10**15}, "bad_time"),
        ],
    )
    def test_a_bad_report_changes_nothing(self, fields, answer):
        floor = venue()
        assert (report(floor, **fields), floor.events) == (answer, [])

    def test_a_member_chooses_its_arrangers(self):
        floor = venue()
        floor.change(floor.market.members["M2"], arrangers=("M3",))
        assert report(floor) == "unknown_member"

    @pytest.mark.parametrize(("age_ms", "late"), [(899_999, False), (900_000, True)])
    def test_a_late_report_is_taken_and_flagged(self, age_ms, late):
        floor = venue().at(1_800_000_000_000)
        report(floor, agreed_at_ms=floor.now_ms - age_ms)
        assert floor.heard("M2")[-1].late == late

    def test_it_waits_through_a_restart_and_a_halt_but_not_the_close(self):
        floor = venue(margin="1", collateral="30")
        handle = report(floor)
        assert (approve(floor, "M2", handle), floor.order("M2", "buy", 1, "1.00")) == (
            "ok",
            "insufficient_collateral",
        )
        floor.apply(Restart())
        floor.apply(Halt("venue", "", True, "", ""))
        assert approve(floor, "M3", handle) == "halted"
        floor.apply(Halt("venue", "", False, "", ""))
        assert approve(floor, "M3", handle) == "ok"
        floor.apply(SessionChange("P", None))
        assert (
            floor.heard("M4", block.BlockEnded)[0].outcome,
            floor.market.collateral.requirement(account("M2")),
        ) == ("cancelled", 0)

    def test_a_confined_sender_has_no_part_in_what_could_be_another_client_s(self):
        floor = venue()
        fields = {
            "block": report(floor),
            "account": account("M2c"),
            "envelope": {"accounts": (account("M2c"),)},
        }
        assert floor.send("M2", "block_approve", **fields) == "unknown_block"


class TestBlockRfq:
    @pytest.mark.parametrize(
        ("whole", "limit", "trades"),
        [
            ("1.02", "1.03", ["ladder: M1c buys 20 at 1.00 from M3", "ladder: M1c buys 10 at 1.03 from M4"]),
            ("1.01", "1.03", ["all_or_none: M1c buys 30 at 1.01 from M2"]),
            ("1.02", "1.02", ["all_or_none: M1c buys 30 at 1.02 from M2"]),
        ],
    )
    def test_the_better_average_within_the_limit_trades_and_all_or_none_wins_a_tie(
        self, whole, limit, trades
    ):
        floor = venue()
        request = ask(floor)
        offer(floor, "M4", request, "1.03", quantity=15)
        offer(floor, "M3", request, "1.00", quantity=20)
        offer(floor, "M2", request, whole, all_or_none=True)
        assert (accept(floor.at(1000), request, limit), floor.trades) == ("ok", trades)

    def test_the_end_tells_each_provider_only_what_it_earned(self):
        floor = venue()
        request = ask(floor)
        offer(floor, "M2", request, "1.00")
        offer(floor, "M2h", request, "1.01")
        offer(floor, "M3", request, "1.02")
        accept(floor.at(1000), request, "1.00")
        ends = [floor.heard(member, block_rfq.BlockRfqEnded)[0] for member in ("M2", "M3", "M4")]
        assert [(each.traded, each.cover, each.cause) for each in ends] == [
            (True, False, None),
            (True, True, None),
            (None, False, None),
        ]
        assert [
            found and found.outcome
            for member in ("M1", "M2", "M3", "M4")
            for found in [explained(floor, member)]
        ] == ["Traded", "Won", "Cover", None]

    @pytest.mark.parametrize(("disclosed", "consumer", "provider"), [(True, "M1", "M2"), (False, None, None)])
    def test_quotes_are_shown_after_the_grace_period_and_names_go_both_ways_or_neither(
        self, disclosed, consumer, provider
    ):
        floor = venue()
        offer(floor, "M2", ask(floor, disclosed=disclosed), "1.00")
        assert floor.at(999).heard("M1", block_rfq.BlockRfqQuotes) == []
        (shown,) = floor.at(1000).heard("M1", block_rfq.BlockRfqQuotes)
        assert (floor.heard("M2")[0].consumer, shown.quotes[0].provider) == (consumer, provider)

    def test_a_waiting_accept_is_hidden_and_trades_as_soon_as_it_can(self):
        floor = venue(margin="1", collateral="30")
        request = ask(floor)
        assert [accept(floor, request, price, wait=True) for price in ("0.90", "1.00")] == ["ok", "ok"]
        assert floor.order("M1c", "buy", 1, "0.50") == "insufficient_collateral"
        offer(floor, "M2", request, "0.99", quantity=20)
        assert [type(each) for each in floor.at(2000).heard("M3")] == [block_rfq.BlockRfqOpened]
        offer(floor, "M3", request, "1.00")
        assert floor.trades == ["ladder: M1c buys 20 at 0.99 from M2", "ladder: M1c buys 10 at 1.00 from M3"]

    @pytest.mark.parametrize(
        ("fields", "answer"),
        [
            ({"providers": []}, "too_few_providers"),
            ({"providers": ["M2", "M2", "M3"], "disclosed": False}, "too_few_providers"),
            ({"providers": ["M1"]}, "unknown_provider"),
            ({"providers": ["\n"]}, "malformed"),
        ],
    )
    def test_a_bad_request_is_refused(self, fields, answer):
        assert ask(venue(), **fields) == answer

    def test_the_trade_ratio_moves_only_with_the_day(self):
        floor = venue()
        for _ in range(6):
            offer(floor, "M2", request := ask(floor), "1.00")
            floor.send("M1", "block_rfq_close", request=request)
        floor.apply(NewDay(date(2030, 1, 1)))
        ask(floor)
        assert [each.trade_ratio for each in floor.heard("M2", block_rfq.BlockRfqOpened)[-2:]] == [
            "new",
            "low",
        ]


class TestFreeFormStrategies:
    def custom(self, *ratios):
        return {
            "symbol": "C",
            "product": "P",
            "kind": "strategy",
            "shape": "custom",
            "legs": [{"symbol": symbol, "ratio": ratio} for symbol, ratio in zip("XY", ratios, strict=False)],
        }

    def test_one_trades_only_in_private_and_its_notices_have_its_legs(self):
        floor = venue(instruments=[self.custom(1, -3)])
        public = (
            floor.order("M1", "buy", 1, "1.00", symbol="C"),
            floor.rfc(symbol="C"),
            floor.cross(symbol="C"),
        )
        assert set(public) == {"facility_unavailable"}
        floor.open(symbol="C", quantity=30)
        ask(floor, symbol="C")
        assert [[(leg.ratio, leg.quantity) for leg in each.legs] for each in floor.heard("M2")] == [
            [(1, 30), (-3, 90)]
        ] * 2
        legs = [
            {"symbol": "X", "price": "4.00", "quantity": 30},
            {"symbol": "Y", "price": "1.00", "quantity": 90},
        ]
        assert floor.quote("M2", bid="0.50", ask="1.00", legs=legs) == "legs_inconsistent"
        floor.quote("M2", ask="1.00", legs=legs, auto_confirm=True)
        floor.accept("1.00")
        assert [str(leg.price) for leg in floor.of(e.Trade)[0].legs] == ["4.00", "1.00"]

    @pytest.mark.parametrize("ratios", [(1,), (2, -4)])
    def test_a_bad_one_cannot_be_listed(self, ratios):
        with pytest.raises(ScenarioError, match="cannot be listed"):
            venue(instruments=[self.custom(*ratios)])


class TestPublication:
    DEFERRALS = [{"min_quantity": 100, "delay_ms": None}, {"min_quantity": 30, "delay_ms": 500}]

    def traded(self, lots):
        floor = venue(deferrals=self.DEFERRALS)
        report(floor, {"M1c": lots}, {"M1": 10, "M1h": lots - 10})
        floor.apply(Restart())
        return floor

    @pytest.mark.parametrize(("lots", "counts"), [(29, [2, 2, 2]), (30, [0, 2, 2]), (100, [0, 0, 2])])
    def test_the_whole_block_s_size_sets_its_delay(self, lots, counts):
        floor = self.traded(lots)
        seen = [len(floor.at(at_ms).heard("M2", m.PublicTrade)) for at_ms in (499, 500)]
        floor.apply(NewDay(date(2030, 1, 1)))
        assert [*seen, len(floor.heard("M2", m.PublicTrade))] == counts

    def test_a_trade_cancelled_while_it_waits_is_never_heard_of(self):
        floor = self.traded(30)
        for trade in floor.of(e.Trade):
            floor.apply(CancelTrade(trade, "", ""))
        assert floor.at(1000).heard("M2") == []

    def test_a_stream_that_publishes_is_deferred_too(self):
        floor = venue(deferrals=self.DEFERRALS, rfs={"publish": True})
        floor.open(quantity=30)
        floor.quote("M2", ask="1.00", auto_confirm=True)
        floor.accept("1.00")
        assert [len(floor.at(at_ms).heard("M3", m.PublicTrade)) for at_ms in (499, 500)] == [0, 1]
