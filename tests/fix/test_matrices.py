"""FIX 4.4's order state change matrices, by their references there, against the stock dictionary.

The venue answers each request at once, so it skips the optional Pending Cancel and Pending Replace. Where a
matrix lets the exchange accept or refuse, both are tried. These do not apply:

- D.1.c, D.2.b and D.2.c turn on a request that is left pending.
- E.1.d, E.1.e and L.1.a: the venue never reduces, cancels for not being best, or guarantees an order.
- F.1.c: no order is taken by word of mouth.
- J.1.c, and the corrections in J.1.a and J.1.d: staff cancel a trade, and never correct or restore one.

H.1.a to H.1.d, I.1.a and K.1.b need a kind of order that is refused, and that refusal is tested.
"""

import pytest

from auctions.engine.events import Trade
from auctions.engine.inputs import CancelTrade, Halt, KillSwitch, SessionChange
from tests.fix.market import BUY, order, rest, rfc

NEW = "150=0|39=0|11=X|38=100|14=0|151=100"


class Desk:
    """A strict session that buys 100 at 1.00 as X, and the market around it."""

    def __init__(self, fix, venue):
        self.venue, self.client = venue, fix.logon("M1A", profile="strict")
        self.ask, self.expect, self.send = self.client.ask, self.client.expect, self.client.send

    def enter(self, *fills):
        self.ask(order("X", BUY, 100, "1.00"), NEW)
        for lots in fills:
            self.fill(lots, "150=F")

    def fill(self, lots, *patterns, price="1.00"):
        """Without `patterns`, the report is left on its way to the client."""
        rest(self.venue, "sell", lots, price)
        if patterns:
            self.expect(*patterns)

    def cancel_trade(self, index):
        trades = [
            each for entry in self.venue.journal.entries() for each in entry.events if type(each) is Trade
        ]
        self.venue.ask(CancelTrade(trades[index], "staff", "In error"))

    def close(self):
        self.venue.ask(SessionChange("OPT", self.venue.now_ns + 10**12))
        self.venue.ask(SessionChange("OPT", None))
        return [each for each in self.client.so_far() if each[35] == "8"]


@pytest.fixture
def desk(fix, venue):
    return Desk(fix, venue)


def cancel(name="Y", target="X"):
    return f"35=F|11={name}|41={target}|55=C160|54=1|38=100"


def replace(name, target, quantity, price="1.00"):
    return f"35=G|11={name}|41={target}|55=C160|54=1|40=2|38={quantity}|44={price}"


def status(name="X"):
    return f"35=H|11={name}|55=C160|54=1"


def test_a1a_a_filled_order(desk):
    desk.ask(order("X", BUY, 100, "1.001"), "150=8|39=8|38=100|14=0|151=0")
    desk.enter()
    desk.fill(20, "150=F|39=1|14=20|151=80|32=20")
    desk.fill(10, "150=F|39=1|14=30|151=70|32=10")
    desk.fill(70, "150=F|39=2|14=100|151=0|32=70")


def test_a1b_and_j1d_a_part_filled_order_is_done_for_the_day_and_then_a_trade_is_cancelled(desk):
    desk.enter(20, 10)
    [done] = desk.close()
    assert done.matches("150=3|39=3|14=30|151=0"), done
    desk.ask(status(), "150=I|39=3|14=30|151=0")
    desk.cancel_trade(0)
    desk.expect("150=H|39=3|19=T1-B|14=10|151=0")


def test_b1a_a_cancel_with_nothing_filled(desk):
    desk.enter()
    desk.ask(cancel().replace("54=1", "54=2"), "35=9|11=Y|41=X|39=0|434=1")
    desk.ask(cancel(), "150=4|39=4|11=Y|41=X|38=100|14=0|151=0")


def test_b1b_a_fill_passes_the_cancel(desk):
    desk.enter(20)
    desk.fill(30)
    desk.ask(cancel(), "150=F|39=1|11=X|14=50", "150=4|39=4|11=Y|41=X|14=50|151=0")


def test_b1c_the_order_fills_before_the_cancel(desk):
    desk.enter(20)
    desk.fill(80)
    desk.ask(cancel(), "150=F|39=2", "35=9|37=M1A:X|11=Y|41=X|39=2|102=0|434=1")


def test_b1d_and_b1e_a_cancel_before_the_acknowledgement(desk):
    desk.send(order("X", BUY, 100, "1.00"), cancel())
    desk.expect(NEW, "150=4|39=4|11=Y|41=X")


def test_b1f_a_cancel_of_an_unknown_order_does_not_use_its_id_up(desk):
    desk.ask(cancel(), "35=9|37=NONE|11=Y|41=X|39=8|102=1")
    desk.enter()


def test_c1a_more_lots_with_nothing_filled(desk):
    desk.enter()
    desk.ask(replace("Y", "X", 110), "150=5|39=0|11=Y|41=X|38=110|14=0|151=110")
    desk.fill(10, "150=F|39=1|11=Y|38=110|14=10|151=100")


def test_c1b_a_fill_passes_a_replace_for_more(desk):
    desk.enter(10)
    desk.fill(1)
    desk.ask(replace("Y", "X", 120), "150=F|11=X|38=100|14=11", "150=5|39=1|11=Y|41=X|38=120|14=11|151=109")
    desk.fill(109, "150=F|39=2|11=Y|14=120|151=0")


@pytest.mark.parametrize("change", [(120, "1.00"), (100, "1.01")], ids=["c1c", "c2a"])
def test_a_replace_of_a_filled_order_is_too_late(desk, change):
    desk.enter(10)
    desk.fill(90)
    desk.ask(replace("Y", "X", *change), "150=F|39=2|11=X", "35=9|11=Y|41=X|39=2|102=0|434=2")


def test_c3a_fewer_lots_but_more_than_has_filled(desk):
    desk.enter(10)
    desk.fill(5)
    desk.ask(replace("Y", "X", 80), "150=F|14=15", "150=5|39=1|11=Y|38=80|14=15|151=65")
    desk.fill(65, "150=F|39=2|11=Y|14=80")


@pytest.mark.parametrize("filled", [70, 80], ids=["c3b", "c3c"])
def test_a_replace_for_no_more_than_has_filled_ends_the_order(desk, venue, filled):
    desk.enter()
    desk.fill(filled)
    ended = f"39=2|11=Y|38={filled}|14={filled}|151=0"
    desk.ask(replace("Y", "X", 70), "150=F|39=1", f"150=5|41=X|{ended}")
    desk.ask(status("Y"), f"150=I|{ended}")
    assert not venue.engine.market.working["M1A"]


def test_d1a_two_replaces_in_turn(desk):
    desk.enter(10)
    desk.ask(replace("Y", "X", 80), "150=5|39=1|11=Y|41=X|38=80|151=70")
    desk.fill(25, "150=F|11=Y|14=35")
    desk.ask(replace("Z", "Y", 60), "150=5|39=1|11=Z|41=Y|38=60|151=25")
    desk.fill(25, "150=F|39=2|11=Z|14=60")


def test_d1b_a_replace_is_refused_and_the_next_accepted(desk):
    desk.enter(10)
    desk.ask(replace("Y", "X", 80, "1.001"), "35=9|11=Y|41=X|39=1|434=2")
    desk.fill(5, "150=F|11=X|14=15")
    desk.ask(replace("Z", "X", 60), "150=5|39=1|11=Z|41=X|38=60|151=45")


def test_d2a_a_replace_follows_another_at_once(desk):
    desk.enter(10)
    desk.send(replace("Y", "X", 80), replace("Z", "Y", 70))
    desk.expect("150=5|11=Y|41=X|38=80|151=70", "150=5|11=Z|41=Y|38=70|151=60")


def test_d2d_both_are_refused_and_each_names_the_last_accepted_id(desk):
    desk.enter(10)
    desk.send(replace("Y", "X", 80, "1.001"), replace("Z", "Y", 70, "1.001"))
    desk.expect("35=9|11=Y|41=X|39=1", "35=9|11=Z|41=X|39=1")


def test_e1a_and_e1c_an_order_is_entered_and_changed_by_another_route(desk, venue):
    name = rest(venue, "buy", 100, "1.00", "M1A")
    venue.send("M1A", type="amend", target=name, quantity=110)
    desk.expect(f"150=0|39=0|11={name}", f"150=D|39=0|11={name}|38=110|151=110|378=8|41=")


def test_e1b_an_unsolicited_cancel(desk, venue):
    desk.enter(10)
    venue.ask(KillSwitch("itm", "M1A", True, "staff", "staff", "Runaway"))
    assert desk.client.wait_for("35=8").matches("150=4|39=4|11=X|41=|14=10|151=0|378=8|58=Reason=kill_switch")


def test_e1f_an_order_waits_and_is_then_activated(desk, venue):
    desk.send(rfc("first"), rfc("X"))
    assert [each[39] for each in desk.client.so_far() if each[11] == "X-b"] == ["A"]
    desk.ask(status("X-b"), "150=I|39=A")
    venue.advance(1500)
    assert [each[39] for each in desk.client.so_far() if each[11] == "X-b"] == ["0"]


def test_f1a_a_duplicate_id_is_rejected_with_the_first_orders_state(desk):
    desk.enter(10)
    for again in (order("X", BUY, 100, "1.00"), order("X", BUY, 200, "1.00")):
        desk.ask(again, "150=8|39=1|103=6|11=X|38=100|14=10|151=90")


def test_f1b_a_possible_resend(desk):
    def resent(text):
        return text.replace("|", "|97=Y|", 1)

    desk.enter()
    desk.ask(resent(order("X", BUY, 100, "1.00")), "150=I|39=0|38=100|151=100")
    desk.ask(order("X", BUY, 200, "1.00"), "150=8|39=0|103=6|38=100")
    desk.ask(resent(order("Y", BUY, 150, "1.00")), "150=0|39=0|11=Y|38=150")


def test_g1a_the_status_of_an_unknown_order(desk):
    desk.enter(10)
    desk.ask(status("Y"), "150=I|39=8|103=5|37=NONE|14=0|151=0")


def test_g1b_and_g1c_status_requests_through_an_orders_life(desk):
    desk.send(order("X", BUY, 100, "1.00"), status())
    desk.expect(NEW, "150=I|39=0|14=0|151=100")
    desk.fill(20, "150=F")
    desk.ask(status(), "150=I|39=1|14=20|151=80")
    desk.ask(replace("Y", "X", 120, "1.10"), "150=5")
    desk.fill(100, "150=F")
    for name in "XY":
        desk.ask(status(name), "150=I|39=2|11=Y|38=120|14=120|151=0|6=1.08333333")


@pytest.mark.parametrize("terms", ["59=1", "59=4", "18=K"], ids=["h1", "i1a", "k1b"])
def test_an_order_of_a_kind_that_is_not_offered_is_rejected(desk, terms):
    desk.ask(f"{order('X', BUY, 100, '1.00')}|{terms}", "150=8|39=8|103=11|14=0|151=0")


def test_i1b_an_immediate_or_cancel_order(desk):
    desk.fill(10)
    desk.ask(f"{order('X', BUY, 100, '1.00')}|59=3", NEW, "150=F|39=1|14=10|151=90", "150=4|39=4|14=10|151=0")


def test_j1a_the_trades_of_a_filled_order_are_cancelled(desk):
    desk.fill(10, price="0.90")
    desk.ask(order("X", BUY, 100, "1.00"), NEW, "150=F|17=T1-B")
    desk.fill(90, "150=F|39=2|6=0.99")
    desk.cancel_trade(0)
    desk.expect("150=H|19=T1-B|39=2|38=90|14=90|151=0|6=1")
    desk.cancel_trade(1)
    desk.expect("150=H|19=T2-B|39=4|14=0|151=0|6=0")


def test_j1b_the_trade_of_a_cancelled_order_is_cancelled(desk):
    desk.enter(50)
    desk.ask(cancel(), "150=4|14=50")
    desk.cancel_trade(0)
    desk.expect("150=H|39=4|19=T1-B|14=0|151=0")
    desk.ask(status(), "150=I|39=4|14=0")


def test_a_working_orders_quantities_still_add_up_after_a_cancelled_trade(desk):
    desk.enter(30)
    desk.cancel_trade(0)
    desk.expect("150=H|39=0|38=70|14=0|151=70")
    desk.fill(20, "150=F|39=1|38=70|14=20|151=50")
    desk.ask(replace("Y", "X", 60), "150=5|38=60|14=20|151=40")


def test_k1a_an_order_outlasts_a_halt(desk, venue):
    desk.ask(f"{order('X', BUY, 100, '1.00')}|18=J", NEW)
    for halted in (True, False):
        venue.ask(Halt("product", "OPT", halted, "staff", "News"))
    desk.expect("35=h|340=1", "35=h|340=2")
    desk.fill(100, "150=F|39=2")
