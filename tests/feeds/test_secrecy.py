"""Two runs that differ only in something hidden must look the same to those it is hidden from."""

from decimal import Decimal

import pytest

from auctions.feeds import messages as m
from auctions.feeds.hub import Hub
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from tests.engine.floor import Floor


def seen_by(member, play, *arguments, **options):
    floor = Floor(**options)
    play(floor, *arguments)
    return floor.heard(member), View(floor.market, Viewer(member), 0).snapshot()


def alike_to(member, play, one, other, **options):
    return seen_by(member, play, one, **options) == seen_by(member, play, other, **options)


def test_an_rfcs_sides_and_initiator_are_hidden():
    def play(floor, accounts):
        floor.rfc(buyer=accounts[0], seller=accounts[1])

    assert alike_to("M4", play, ("M1c", "M1"), ("M2", "M2c"))


@pytest.mark.parametrize(("publish", "alike"), [(False, True), (True, False)])
def test_an_rfcs_price_and_size_are_told_only_if_published(publish, alike):
    def play(floor, terms):
        floor.rfc(*terms)
        floor.rfc(*terms)

    assert alike_to("M4", play, (100, "1.00"), (7, "2.00"), rfc={"publish": publish}) is alike


@pytest.mark.parametrize("member", ["M1", "M3"])
def test_responses_are_hidden_from_the_initiator_and_each_other(member):
    def play(floor, responses):
        floor.rfc()
        for _ in range(responses):
            floor.respond("M2", "sell", 5, "0.90")
        floor.respond("M3", "sell", 5, "0.95", id="mine")

    assert alike_to(member, play, 0, 3)


def test_at_the_end_responses_are_published_summed_and_only_if_the_product_says():
    def play(floor):
        floor.rfc()
        for who, price in (("M2", "1.10"), ("M3", "1.20"), ("M3", "1.10")):
            floor.respond(who, "sell", 5, price)
        floor.order("M2", "buy", 50, "1.00")
        return floor.at(1000).heard("M4", m.RfcResponses)

    asks = ((Decimal("1.10"), 10), (Decimal("1.20"), 5))
    assert play(Floor(rfc={"book_joins": True})) == [m.RfcResponses(1000, 1, "X", (), asks)]
    assert play(Floor(rfc={"publish": False})) == []


def test_a_responders_fill_does_not_tell_it_which_side_was_the_client():
    def play(floor, accounts):
        floor.rfc(buyer=accounts[0], seller=accounts[1])
        floor.respond("M2", "sell", 100, "0.90")
        floor.at(1000)

    assert alike_to("M2", play, ("M1c", "M1"), ("M1", "M1h"))


def test_a_cross_in_pre_cross_shows_no_price_size_or_name():
    def play(floor, terms):
        floor.cross(*terms)

    assert alike_to(
        "M4", play, (100, 100, "1.00"), (5, 9, "7.00", "fak", "M2c", "M2"), rcross={"pre_cross_ms": 9}
    )


def test_a_member_without_an_lp_account_cannot_tell_that_a_stream_traded():
    def play(floor, streaming):
        if streaming:
            floor.open("M3c")
            floor.quote("M2", ask="1.00", auto_confirm=True)
            floor.accept("1.00", who="M3")
        assert floor.quote("M1", ask="1.00") == "not_lp"
        floor.cross(id="x")

    assert alike_to("M1", play, False, True)


def test_a_provider_learns_nothing_of_other_quotes_or_of_how_the_stream_ended():
    def play(floor, contested):
        floor.open()
        floor.quote("M4", ask="1.05", id="mine")
        if contested:
            floor.quote("M2", ask="1.00")
            floor.quote("M3", ask="1.01", auto_confirm=True)
            floor.accept("1.00")
            floor.quote("M2", "rfs_decline")
            floor.accept("1.01")
        else:
            floor.send("M1", "rfs_close", stream=1)

    assert alike_to("M4", play, False, True)


def test_the_consumer_learns_nothing_of_quotes_behind_the_best():
    def play(floor, behind):
        floor.open()
        floor.quote("M4" if behind else "M2", ask="1.00")
        for price in ("1.00", "1.07")[:behind]:
            floor.quote("M3", ask=price, lifetime_ms=5)
        floor.at(10)

    assert alike_to("M1", play, 0, 2)


def test_the_consumer_cannot_tell_a_decline_from_a_providers_lack_of_collateral():
    def play(floor, answer):
        floor.change(floor.market.accounts["M200002"], collateral=Decimal(0))
        floor.open()
        floor.quote("M2", ask="1.00")
        floor.accept("1.00")
        floor.quote("M2", answer)

    assert alike_to("M1", play, "rfs_confirm", "rfs_decline", margin="1", collateral="10")


def test_a_private_test_instrument_does_not_exist_for_other_members():
    def play(floor, busy):
        floor.change(floor.market.instruments["X"], members=("M1", "M2"))
        if busy:
            floor.order("M1", "buy", 1, "1.00")
            floor.order("M2", "sell", 2, "1.00")
            floor.rfc()
            floor.open()
        assert floor.order("M4", "buy", 1, "1.00") == "unknown_symbol"
        assert floor.quote("M4", ask="1.00") == "unknown_stream"

    assert alike_to("M4", play, False, True, test=True)


def test_a_new_provider_is_sent_a_snapshot_with_the_streams_already_open():
    floor, heard = Floor(), []
    floor.open("M2")
    hub = Hub(lambda: floor.market)
    hub.subscribe(Viewer("M1"), heard.extend)
    floor.events.clear()
    floor.change(floor.market.accounts["M100002"], lp=True)
    hub.publish(1, floor.events)
    hub.settle()
    assert [type(each) for each in heard[0].auctions] == [m.RfsOpened]


def test_a_failing_listener_does_not_silence_the_next_and_a_closed_one_hears_nothing():
    floor, heard, unheard = Floor(), [], []
    hub = Hub(lambda: floor.market)
    hub.subscribe(Viewer("M2"), lambda messages: 1 / 0)
    hub.subscribe(Viewer("M2"), heard.extend)
    hub.subscribe(Viewer("M2"), unheard.extend).close()
    floor.order("M1", "buy", 1, "1.00")
    hub.publish(1, floor.events)
    assert (heard, unheard) == ([m.BookLevel(0, "X", "buy", Decimal(1), 1)], [])
