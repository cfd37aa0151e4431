from collections import Counter
from decimal import Decimal

import pytest
from django.urls import reverse

from auctions.clearing import follower
from auctions.engine.inputs import ClosePositions
from auctions.feeds import messages
from auctions.feeds.viewer import Viewer
from auctions.operator import answers, feed
from auctions.operator.models import ClearingAnswer
from auctions.sequencer import refusals
from participants.models import Notification
from tests.clearing.market import CLIENT, HOUSE, LP2, LP3, positions
from tests.operator.market import Program, negotiate
from tests.support.people import client_for, make_staff, make_staff_key


def added_up(items):
    held = Counter()
    for item in items:
        for each in item["movements"]:
            held[each["account"], each["symbol"]] += each["lots"]
    return {key: lots for key, lots in held.items() if lots}


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_it_has_every_change_of_position_in_order_and_a_rebuild_keeps_its_numbers(market, api, side):
    other = "sell" if side == "buy" else "buy"
    market.trade(CLIENT, LP2, "PLAY", "5", 1)
    market.trade(CLIENT, LP2, "NEAR", "100", 3)
    legs = [
        {"symbol": "C160", "price": "3.00", "quantity": 200},
        {"symbol": "C170", "price": "1.00", "quantity": 200},
    ]
    parties = {
        f"{side}ers": [{"account": CLIENT, "quantity": 200}],
        f"{other}ers": [{"member": "M2", "quantity": 200}],
    }
    block = market.do(
        CLIENT, "block_report", id="b", symbol="SPREAD", price="2.00", legs=legs, **parties
    ).block
    market.do(LP2, "block_approve", block=block, account=LP2)
    shares = [{"account": HOUSE, "quantity": 50}, {"member": "M3", "quantity": 30}]
    give_up = market.do(CLIENT, "allocate", target="b", account=CLIENT, side=side, to=shares).give_up
    market.do(LP3, "take_up", give_up=give_up, account=LP3)
    assert added_up(api.feed()) == positions()
    market.cancel_trade(api.feed()[1]["id"])
    market.ask(ClosePositions("NEAR", Decimal(101)))
    market.trade(LP3, HOUSE, "FAR", "90", 2)

    items = api.feed()
    kinds = "trade trade allocation give_up reversal reversal cancellation expiry expiry trade"
    assert [(item["number"], item["kind"]) for item in items] == list(enumerate(kinds.split(), 1))
    assert added_up(items) == positions() == {(LP3, "FAR"): 2, (HOUSE, "FAR"): -2}
    assert (items[0]["buy"]["fee"], items[0]["sell"]["fee"], items[0]["currency"]) == ("0.30", "-0.06", "RUB")
    assert [(leg["symbol"], leg["side"]) for leg in items[2]["legs"]] == [("C160", "buy"), ("C170", "sell")]
    assert items[2]["trades"] == [items[1]["id"]]

    api.answer(1, "acknowledged")
    market.restart()
    follower.rebuild()
    assert api.feed() == [items[0] | {"answer": "acknowledged"}, *items[1:]]
    page = api.get("clearing-feed/", after=4, limit=3)
    assert (page["results"], page["last"], page["answered_through"]) == (items[4:7], 10, 1)
    assert "after=7" in page["next"]
    assert api.get("clearing-feed/", after=10)["next"] is None
    assert api.get("clearing-feed/", 409, after=11)["reason"] == "unknown_item"


def test_a_rejection_cancels_the_trade_once_and_names_neither_side_to_the_other(market, api):
    heard = [market.listen(Viewer(member)) for member in ("M1", "M2")]
    negotiate(market, "FAR", "90", 10)
    for _ in range(2):
        assert api.answer(1, "rejected", reason=f"{LP2} is over its limit") == {
            "number": 1,
            "status": "cancelled",
        }
    assert positions() == {}
    assert [item["kind"] for item in api.feed()] == ["trade", "cancellation"]
    for sent in heard:
        assert [each.reason for each in sent if type(each) is messages.FillCancelled] == [
            answers.TOLD_TO_MEMBERS
        ]
    notices = Notification.objects.filter(user=None, subject__contains="cancelled")
    assert sorted(notices.values_list("member__code", flat=True)) == ["M1", "M2"]
    assert not notices.filter(body__contains="limit").exists()
    assert api.answer(1, "acknowledged")["reason"] == "already_answered"
    assert api.answer(2, "acknowledged")["status"] == "acknowledged"
    assert api.answer(2, "rejected")["reason"] == "already_answered"
    assert api.answer(3, "acknowledged")["reason"] == "unknown_item"


def test_a_rejection_that_an_outage_interrupts_is_finished_later(market, api, monkeypatch):
    market.trade(CLIENT, LP2, "FAR", "90", 1)
    with monkeypatch.context() as patch:
        patch.setattr(market.gateway, "ask_sync", lambda item: refusals.unavailable(item, refusals.NO_LEADER))
        api.post("clearing-feed/answers/", 503, answers=[{"number": 1, "answer": "rejected"}])
    assert positions() != {}
    answers.finish_rejections()
    assert positions() == {}
    assert ClearingAnswer.objects.get().status == "cancelled"


def test_the_dashboard_shows_what_is_unanswered_or_disputed_once_a_clearing_house_is_connected(market):
    console = client_for(make_staff())

    def dashboard():
        follower.catch_up()
        return console.get(reverse("console:today")).text

    market.trade(CLIENT, LP2, "FAR", "90", 1)
    assert "clearing house" not in dashboard()
    house = Program(make_staff_key("clearing"))
    assert "clearing house" not in dashboard()
    negotiate(market, "FAR", "90", 10, id="b")
    market.do(
        CLIENT, "allocate", target="b", account=CLIENT, side="buy", to=[{"account": HOUSE, "quantity": 4}]
    )
    assert "2 items wait for the clearing house" in dashboard()

    before = positions()
    assert house.answer(3, "rejected", reason="<b>Unknown account</b>")["status"] == "disputed"
    assert positions() == before
    assert "1 item waits for" in dashboard()
    assert "rejected 1 item that still stands" in dashboard()
    assert "&lt;b&gt;Unknown account" in console.get(reverse("console:clearing_feed")).text
    assert feed.answered_through() == 1
    house.answer(2, "acknowledged")
    house.answer(3, "acknowledged")
    assert "clearing house" not in dashboard()
    assert feed.answered_through() == 3


def test_a_rejected_trade_that_must_stand_is_disputed_and_one_already_cancelled_is_not(market, api):
    market.trade(CLIENT, LP2, "NEAR", "90", 1)
    market.trade(CLIENT, LP2, "FAR", "90", 1)
    market.ask(ClosePositions("NEAR", Decimal(91)))
    market.cancel_trade(api.feed()[1]["id"])
    assert "have been closed" in api.answer(1, "rejected")["message"]
    assert api.answer(2, "rejected")["status"] == "cancelled"
    for wrong in ([], [{"number": 0, "answer": "rejected"}], [{"number": 1, "answer": "no"}], "all"):
        assert api.post("clearing-feed/answers/", 400, answers=wrong)["reason"] == "malformed"
