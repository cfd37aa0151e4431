"""Standing responses: what is sent, when nothing is, and who may set and stop them."""

from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from msgspec.structs import replace

from auctions.engine.commands import RfcResponse
from auctions.engine.inputs import KillSwitch, Submission
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.standing import agent as agents
from auctions.standing import instructions, status
from participants import retirement, users
from participants.access import of_user
from participants.models import Account
from tests.portal.market import Market
from tests.rulebook.staff import values_on
from tests.support.people import client_for, make_user

TERMS = {
    "itm": "M2A",
    "account": "M200002",
    "symbols": ["C160"],
    "side": "sell",
    "max_quantity": 50,
    "improve_ticks": 1,
    "limit_price": Decimal("0.95"),
    "daily_limit": 120,
}


class Desk:
    def __init__(self, venue):
        self.venue, self.market = venue, Market(venue)
        self.trader = make_user("M2")
        self.agent = agents.Agent(venue.gateway)

    def set(self, **changes):
        return instructions.save(of_user(self.trader), **TERMS | changes)

    def step(self):
        self.venue.run(self.agent.step())

    def sent(self):
        inputs = (entry.input for entry in self.venue.journal.entries())
        return [
            each for each in inputs if isinstance(each, Submission) and isinstance(each.command, RfcResponse)
        ]

    def answers_to(self, quantity=50, price="1.00", **terms):
        earlier = len(self.sent())
        self.market.rfc(quantity=quantity, price=price, **terms)
        self.step()
        self.step()
        self.market.end_period()
        return [(each.command.quantity, str(each.command.price)) for each in self.sent()[earlier:]]


@pytest.fixture
def desk(transactional_db, venue):
    return Desk(venue)


def test_it_answers_once_as_an_ordinary_response_within_its_terms(desk):
    desk.set(daily_limit=1000)
    assert desk.answers_to() == [(50, "0.99")]
    (sent,) = desk.sent()
    assert (sent.itm, sent.door, sent.user, sent.command.auction) == ("M2A", "standing", desk.trader.email, 1)
    assert desk.answers_to(quantity=51) == []
    assert desk.answers_to(price="0.96") == [(50, "0.95")]
    assert desk.answers_to(price="0.95") == []
    assert desk.answers_to(symbol="C170") == []
    assert desk.answers_to(member="M2") == []


@pytest.mark.parametrize(
    ("side", "limit", "price", "too_keen"), [("sell", "0.5", "0.99", "0.98"), ("buy", "2", "0.92", "0.93")]
)
def test_it_can_answer_at_a_distance_from_the_mark(desk, venue, side, limit, price, too_keen):
    instruction = desk.set(side=side, mark_ticks=3, limit_price=Decimal(limit), daily_limit=1000)
    listed = venue.engine.market.instruments["C160"]
    venue.define(replace(listed, reference_price=None))
    assert status.statuses([instruction], {instruction.id: 0})[instruction.id].reason == "C160 has no mark."
    assert desk.answers_to() == []
    venue.define(replace(listed, reference_price=Decimal("0.955")))
    assert desk.answers_to(price="1.00" if side == "sell" else "0.90") == [(50, price)]
    assert desk.answers_to(price=price) == [(50, price)]
    assert desk.answers_to(price=too_keen) == []


def test_a_buyer_improves_upwards_and_stops_at_its_limit(desk):
    desk.set(side="buy", improve_ticks=2, limit_price=Decimal("1.02"))
    assert desk.answers_to() == [(50, "1.02")]
    assert desk.answers_to(price="1.01") == []


def test_the_daily_limit_counts_what_traded_survives_a_restart_and_starts_again_next_day(desk, venue):
    instruction = desk.set(improve_ticks=0)
    assert [desk.answers_to() for _ in range(3)] == [[(50, "1.00")]] * 3
    assert instructions.used_today([instruction]) == {instruction.id: 90}

    venue.restart()
    desk.agent = agents.Agent(venue.gateway)
    assert [desk.answers_to() for _ in range(2)] == [[(30, "1.00")], []]
    venue.advance(24 * 3_600_000)
    assert desk.answers_to() == [(50, "1.00")]


def test_responses_that_are_still_working_count_towards_the_limit(desk):
    desk.set(symbols=["C160", "C170"], daily_limit=70)
    for symbol in ("C160", "C170"):
        desk.market.rfc(quantity=50, symbol=symbol)
    desk.step()
    assert [each.command.quantity for each in desk.sent()] == [50, 20]


def test_the_one_switch_stops_all_and_withdraws_what_is_working(desk, venue):
    desk.set()
    desk.set(side="buy", limit_price=Decimal(2))
    desk.market.rfc(quantity=50)
    desk.step()
    assert len(venue.engine.market.working["M2A"]) == 2

    assert instructions.stop_all(of_user(make_user("M3"))) == 0
    assert instructions.stop_all(of_user(make_user("M2", "risk"))) == 2
    desk.step()

    assert venue.engine.market.working["M2A"] == {}
    desk.market.end_period()
    assert desk.answers_to() == []


def test_it_stops_with_its_authors_right_to_trade(desk):
    desk.set()
    desk.trader.itms.clear()
    assert desk.answers_to() == []


def test_a_refusal_is_shown_to_its_trader_and_uses_none_of_the_limit(desk):
    instruction = desk.set(max_quantity=10_000, daily_limit=10_000)
    desk.market.order("M2", "sell", 9_990, "9.00")
    desk.answers_to()
    instruction.refresh_from_db()
    assert "collateral" in instruction.last_rejection
    assert instructions.used_today([instruction]) == {instruction.id: 0}


def test_only_what_could_be_answered_from_the_traders_own_itm_can_be_set(desk):
    for changes, cause in (
        ({"symbols": ["W200"]}, "hide their price and size"),
        ({"symbols": ["F1"]}, "has no RFCs"),
        ({"symbols": ["NONE"]}, "No instrument"),
        ({"itm": "M1A"}, "not one of your ITMs"),
        ({"account": "M100002"}, "not one of your accounts"),
    ):
        with pytest.raises(ValidationError, match=cause):
            desk.set(**changes)
    with pytest.raises(PermissionDenied):
        instructions.switch(of_user(make_user("M2", itms=["M2B"])), desk.set(), active=True)


def state_of(instruction):
    row = instructions.visible_to(of_user(instruction.user)).get(pk=instruction.pk)
    found = status.statuses([row], instructions.used_today([row]))[row.id]
    return found.state, found.reason


@pytest.mark.parametrize(
    ("side", "limit", "last", "past"), [("sell", 0, "0.96", "0.95"), ("buy", 9, "1.04", "1.05")]
)
def test_it_stays_within_its_distance_of_the_reference_price(desk, venue, side, limit, last, past):
    instruction = desk.set(side=side, limit_price=Decimal(limit), reference_ticks=5, daily_limit=1000)
    assert (desk.answers_to(), state_of(instruction)) == ([], ("paused", "C160 has no reference price."))
    venue.define(replace(venue.engine.market.instruments["C160"], reference_price=Decimal(1)))
    assert [len(desk.answers_to(price=price)) for price in (last, past)] == [1, 0]
    instructions.save(of_user(desk.trader), instruction, itm="M2A", account="M200002", reference_ticks=None)
    assert len(desk.answers_to(price=past)) == 1


def test_protection_pulls_its_responses_and_pauses_it_until_a_reset(desk, venue):
    instruction = desk.set(symbols=["C160", "C170"], daily_limit=1000)
    scope = {"account": "M200002", "product": "OPT"}
    desk.market.send("M2", "protection", window_ms=60_000, freeze_ms=None, quantity=50, **scope)
    desk.market.rfc(quantity=50)
    venue.advance(500)
    desk.market.rfc(quantity=50, symbol="C170")
    desk.step()
    venue.advance(1000)
    assert venue.engine.market.working["M2A"] == {}
    assert state_of(instruction) == ("paused", "Market-maker protection has tripped in OPT.")
    desk.market.send("M2", "protection_reset", **scope)
    desk.step()
    assert (len(desk.sent()), instructions.used_today([instruction])) == (2, {instruction.id: 50})

    desk.market.end_period()
    assert [desk.answers_to(), desk.answers_to()] == [[(50, "0.99")], []]


def test_it_rounds_down_to_a_whole_hedge(desk, venue):
    instruction = desk.set(daily_limit=47)
    desk.market.rfc(quantity=48)
    rfc = venue.gateway.view(Viewer("M2"), View.auctions)[0]
    product = venue.engine.market.products["OPT"]
    sizes = [agents.response_to(rfc, instruction, product, used, lot_step=4) for used in (0, 44)]
    assert (sizes[0].quantity, sizes[1]) == (44, None)


def test_a_stopped_itms_is_not_shown_as_answering_and_sends_nothing(desk, venue):
    instruction, portal = desk.set(), client_for(desk.trader)
    venue.ask(KillSwitch("itm", "M2A", True, "member", "Someone", "A test."))
    page = portal.get("/standing/").text
    assert (">Answering<" in page, "M2A is stopped." in page, desk.answers_to()) == (False, True, [])
    venue.ask(KillSwitch("itm", "M2A", False, "member", "Someone", "A test."))
    assert (state_of(instruction), len(desk.answers_to())) == (("answering", ""), 1)


@pytest.mark.parametrize("party", ["itm", "account"])
def test_it_ends_with_its_itm_or_account_and_is_not_restored_with_them(desk, party):
    instruction = desk.set()
    record = getattr(instruction, party)
    assert "Standing response of M2A to sell in C160: stopped" in map(
        str, retirement.retire(record, author="Someone")
    )
    assert state_of(instruction) == ("stopped", f"{record} has been retired.")
    retirement.restore(record, author="Someone")
    assert (state_of(instruction), desk.answers_to()) == (("stopped", ""), [])


def test_it_ends_with_its_author(desk):
    instruction = desk.set()
    users.remove(desk.trader)
    users.invite_again(desk.trader, author="Someone")
    instruction.refresh_from_db()
    assert not instruction.active


def test_a_clients_does_not_reveal_which_rfcs_are_its_members(desk, venue):
    Account.objects.create(
        member=desk.trader.member, code="M200003", kind="client", collateral=Decimal(10**5)
    )
    venue.publish()
    desk.trader = make_user("M2", accounts=["M200003"], confined=True)
    desk.set(itm="M2B", account="M200003")
    assert desk.answers_to(member="M2") == desk.answers_to(member="M1") == [(50, "0.99")]
    assert {each.accounts for each in desk.sent()} == {("M200003",)}


def test_a_stale_edit_keeps_a_limit_that_was_tightened_meanwhile(desk):
    instruction, portal = desk.set(), client_for(desk.trader)
    page = f"/standing/{instruction.pk}/"
    values = values_on(portal.get(page))
    instructions.save(
        of_user(desk.trader), instruction, itm="M2A", account="M200002", limit_price=Decimal("1.5")
    )
    portal.post(page, values | {"daily_limit": "70", "symbols": "c160, c170"})
    instruction.refresh_from_db()
    assert (instruction.limit_price, instruction.daily_limit, instruction.symbols) == (
        Decimal("1.5"),
        70,
        ["C160", "C170"],
    )
