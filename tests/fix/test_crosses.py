from decimal import Decimal

import pytest
from msgspec.structs import replace

from auctions.engine.inputs import Halt
from auctions.engine.reference import CrossRules
from tests.fix.market import BUY, SELL, order, rcross, response, rest, rfc, rfq


class TestRequestForCross:
    def test_the_worked_example(self, fix, venue):
        initiator, *responders = (fix.logon(f"M{n}A") for n in range(1, 6))
        started = "35=U1|20002=1|20010=S|55=C160|44=1.00|38=100|20011=1500|20012=1500|548="
        initiator.ask(
            rfc("c1"),
            "35=8|150=0|548=c1|11=c1-b|37=M1A:c1:B|54=1|20001=C|20002=1",
            "35=8|150=0|548=c1|11=c1-s|37=M1A:c1:S|54=2",
            started,
            "35=U1|20010=T|548=c1|20013=C",
        )
        offers = [(SELL, 15, "0.90"), (BUY, 20, "1.10"), (SELL, 100, "1.00"), (BUY, 85, "1.00")]
        for client, terms in zip(responders, offers, strict=True):
            client.ask(response("r", *terms, f"{client.sender[:2]}00002"), started, "150=0|20001=C|20002=1")
        initiator.expect()

        venue.advance(1500)
        responses, ended = "35=U1|20010=R|268=4", "35=U1|20010=E"
        told = initiator.expect(
            responses,
            "150=F|39=1|11=c1-b|32=15|31=0.90|151=85|20005=A",
            "150=F|39=1|11=c1-b|32=51|31=1.00|151=34|20005=B",
            "150=F|39=1|11=c1-s|32=20|31=1.10|151=80|20005=C",
            "150=F|39=1|11=c1-s|32=46|31=1.00|151=34|20005=D",
            "150=F|39=2|11=c1-b|32=34|31=1.00|151=0|20005=E|6=0.985",
            "150=F|39=2|11=c1-s|32=34|31=1.00|151=0|20005=E|6=1.02",
            ended,
        )
        assert told[0].all(270) == ["1.10", "1.00", "0.90", "1.00"]
        responders[2].expect(responses, "150=F|39=1|32=51|20005=", "150=F|39=3|32=39|14=90|151=10", ended)
        responders[3].expect(responses, "150=F|39=1|32=46", "150=F|39=2|32=39|151=0", ended)

    def test_a_response_that_trades_nothing_gets_one_last_report_and_no_cancel(self, fix, venue):
        initiator, responder = fix.logon("M1A"), fix.logon("M2A")
        initiator.send(rfc("c1", symbol="W200"))
        initiator.so_far()
        responder.ask(response("r", SELL, 7, "1.50", "M200002", "W200"), "35=U1|20010=S|44=|38=", "150=0")
        venue.advance(1500)
        responder.expect("35=8|150=3|39=3|151=7|14=0", "35=U1|20010=E")

    def test_a_strategy_with_legs_and_responses_with_all_or_none(self, fix, venue):
        def legs(near, lots):
            return f"555=2|600=C160|566={near}|687={lots}|600=FAR|566=18.00|687={lots}"

        initiator, responder = fix.logon("M1A"), fix.logon("M2A")
        calendar = rfc("c1", 250, "8.00", "CAL")
        initiator.ask(calendar, *["150=8|548=c1|20004=legs_required"] * 2)
        initiator.ask(f"{calendar}|{legs('10.50', 250)}", "11=c1-b|20004=legs_inconsistent", "11=c1-s|150=8")
        initiator.ask(f"{calendar}|{legs('10.00', 250)}", "11=c1-b|150=0", "11=c1-s|150=0", "35=U1", "35=U1")
        responder.ask(response("bare", SELL, 50, "7.90", "M200002", "CAL"), "35=U1", "150=0")
        responder.ask(response("full", SELL, 20, "7.80", "M200002", "CAL", legs("10.20", 20)), "150=0")
        venue.advance(1500)
        _, full, _, _ = responder.expect("35=U1", "11=full|150=F|555=2", "11=bare|150=F|555=2", "35=U1")
        assert (full.all(600), full.all(566), full.all(687)) == (
            ["C160", "FAR"],
            ["10.20", "18.00"],
            ["20", "20"],
        )

    def test_a_queued_rfc_is_pending_until_its_turn_and_can_never_be_cancelled(self, fix, venue):
        client = fix.logon("M1A")
        client.send(rfc("c1"))
        client.so_far()
        client.ask(rfc("c2"), "150=A|39=A|11=c2-b", "150=A|11=c2-s", "35=U1|20002=2|20010=Q")
        client.ask("35=F|11=x|41=c2-s|54=2", "35=9|39=A|102=99|20004=not_cancellable")
        client.ask(rfc("c2"), "35=U3|20052=c2|20002=2")
        venue.advance(1500)
        assert [each[11] for each in client.so_far() if each.matches("150=0|20004=started")] == [
            "c2-b",
            "c2-s",
        ]
        venue.ask(Halt("instrument", "C160", True, "staff", ""))
        assert [each[151] for each in client.so_far() if each.matches("150=4|20004=halt")] == ["100", "100"]

    def test_a_response_can_be_cancelled_but_not_replaced_and_may_name_its_rfc(self, fix):
        initiator, client = fix.logon("M1A"), fix.logon("M2A")
        initiator.send(rfc("c1"))
        initiator.so_far()
        offer = response("r", SELL, 7, "1.00", "M200002")
        client.ask(f"{offer}|20002=2", "35=U1", "150=8|20004=no_active_rfc")
        client.ask(f"{offer}|20002=1", "150=0")
        client.ask("35=G|11=r2|41=r|38=5", "35=9|434=2|20004=not_cancellable")
        client.ask("35=F|11=r3|41=r", "150=4|11=r3|41=r")

    @pytest.mark.parametrize(
        ("old", "new", "words"),
        [
            ("581=1", "581=3", "AccountType (581) is wrong: M100001 is a client account."),
            ("581=1|38=100", "581=1|38=90", "The two sides of an RFC must be for the same quantity."),
            ("54=2", "54=1", "NoSides (552) must be 2: one side that buys and one that sells."),
            ("581=1", "962=3", "SideTimeInForce (962) is not part of this message (Request for Cross)."),
        ],
    )
    def test_sides_that_do_not_agree(self, fix, old, new, words):
        fix.logon("M1A").ask(rfc("c1").replace(old, new), *[f"150=8|58={words}"] * 2)

    def test_a_sides_id_never_hides_an_order_of_that_name(self, fix):
        client = fix.logon("M1A")
        client.send(order("c1-b", BUY, 1, "0.50"), rfc("c1"))
        client.so_far()
        client.ask("35=F|11=x|41=c1-b", "150=4|37=M1A:c1-b")

    def test_a_late_logon_is_told_of_the_running_rfc(self, fix):
        initiator = fix.logon("M1A")
        initiator.send(rfc("c1"))
        initiator.so_far()
        fix.logon("M2A").expect("35=U1|20002=1|20010=S")


class TestRCross:
    def open_window(self, venue, client, tif=0):
        rest(venue, "sell", 20, "1.00")
        client.ask(rfq("q"), "35=b|131=q|297=0", "35=R|54=8")
        venue.advance(5000)
        client.ask(
            rcross("x", tif),
            f"35=8|150=0|548=x|11=x-b|59={tif}|20001=X",
            f"35=8|150=0|548=x|11=x-s|59={tif}",
            "35=f|55=C160|326=24",
            "35=R|55=C160|54=8|38=",
        )

    def test_cmes_sequence(self, fix, venue):
        client, market = fix.logon("M1A"), fix.logon("M3A")
        self.open_window(venue, client)
        client.ask("35=F|11=c|41=x-b", "35=9|434=1|39=0|20004=not_cancellable")
        client.ask("35=G|11=g|41=x-s|44=1.01", "35=9|434=2|102=99")
        venue.advance(1000)
        client.expect("35=f|326=25", "150=F|11=x-b|32=20", "150=F|11=x-b|32=48", "150=F|11=x-s|32=48")
        client.ask("35=G|11=g|41=x-s|44=1.01", "35=9|434=2|102=99|39=1")
        venue.advance(2000)
        client.expect(
            "150=F|11=x-b|39=2|32=32", "150=F|11=x-s|32=32|151=20", "150=D|11=x-s|548=x", "35=f|326=17"
        )
        client.ask("35=G|11=g|41=x-s|44=1.01", "150=5|11=g|41=x-s|151=20")
        public = market.expect("35=R|54=8", "35=f|326=24", "35=R|54=8", "35=f|326=25", "35=f|326=17")
        assert not any("M1" in each.text or each[44] or each[38] or each[131] == "q" for each in public)

    @pytest.mark.parametrize("halted", [False, True])
    def test_a_window_that_closes_from_pre_cross_has_326_25_only_if_it_trades(self, fix, venue, halted):
        client = fix.logon("M1A")
        client.ask(rfq("q"), "35=b", "35=R")
        venue.advance(5000)
        client.ask(rcross("x"), "150=0", "150=0", "326=24", "35=R")
        latecomer = fix.logon("M3A")
        latecomer.expect("326=24", "35=R")
        if halted:
            venue.ask(Halt("instrument", "C160", True, "staff", ""))
            assert [each[326] for each in latecomer.so_far() if each[35] == "f"] == ["17"]
        else:
            venue.advance(1000)
            client.expect("326=25", "150=F|11=x-b|39=2", "150=F|11=x-s|39=2", "326=17")
            latecomer.expect("326=25", "326=17")

    def test_states_of_no_length_keep_the_sequence(self, fix, venue):
        product = venue.engine.market.products["OPT"]
        venue.define(replace(product, rcross=CrossRules(bmg_percent=Decimal(60))))
        client = fix.logon("M1A")
        rest(venue, "sell", 20, "1.00")
        client.ask(rfq("q"), "35=b", "35=R")
        venue.advance(5000)
        fills = [f"150=F|32={lots}" for lots in (20, 48, 48, 32, 32)]
        client.ask(rcross("x"), "150=0", "150=0", "326=24", "35=R", "326=25", *fills, "150=D", "326=17")

    def test_the_rest_of_a_fak_side_is_cancelled(self, fix, venue):
        client = fix.logon("M1A")
        self.open_window(venue, client, tif=3)
        venue.advance(3000)
        *_, cancelled, closed = client.so_far()
        assert cancelled.matches("150=4|11=x-s|20004=fak") and closed.matches("326=17")

    def test_cancelling_one_side_in_the_cross_state_cancels_both(self, fix, venue):
        client = fix.logon("M1A")
        self.open_window(venue, client)
        venue.advance(1000)
        client.so_far()
        client.ask("35=F|11=c|41=x-s", "150=4|11=x-b|41=", "150=4|11=c|41=x-s", "35=f|326=17")

    def test_the_rfq_and_its_window(self, fix, venue):
        client = fix.logon("M1A")
        client.ask(rcross("x"), *["150=8|20004=rfq_required"] * 2)
        client.ask(rfq("q").replace("C160", "NOPE"), "35=b|131=q|297=5|300=1|20004=unknown_symbol")
        ack, _ = client.ask(rfq("q"), "35=b|297=0", "35=R")
        assert ack[168] < ack[126]
        client.ask(rcross("x"), *["150=8|20004=rfq_too_early"] * 2)
