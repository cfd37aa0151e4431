from datetime import timedelta

import pytest
from django.urls import reverse

from auctions.clearing.models.base import moment
from auctions.engine.inputs import Halt
from tests.console.floor import text
from venue.console import records


def auction(console, facility, number=1):
    return console.get(reverse("console:auction", args=[facility, number]))


def actions(response):
    return [entry.action for entry in response.context["entries"]]


def found(console, **asked):
    return actions(console.get(reverse("console:journal"), asked))


def test_an_rfc_is_told_with_names_steps_and_refusals(console, floor, venue):
    floor.book_trade("M3", "M3", symbol="W200")
    floor.rfc()
    late = {"symbol": "Sep", "account": "M300002", "side": "sell", "price": "99", "quantity": 1, "auction": 1}
    venue.send("M3A", type="rfc_response", **late)
    response = auction(console, "rfc")
    assert actions(response) == [
        "M1A (scenario) sends rfc",
        "M2A (scenario) sends rfc_response",
        "A deadline falls due",
        "M3A (scenario) sends rfc_response",
    ]
    page = text(response)
    assert "Birch Markets M200002 M2A Responder 0 60" in page
    assert "Alder Brokers (M100001) buys 60 Sep at 100 from Birch Markets (M200002)" in page
    assert "60 of at most 60, a share of 100" in page
    assert "account M300002, side sell, price 99, quantity 1, auction 1 no_active_rfc" in page


def test_a_cross_begins_with_the_rfq_that_authorised_it(console, floor):
    floor.order("M3", "sell")
    floor.send("M1", "rfq", symbol="Sep", side="buy")
    floor.cross()
    floor.order("M3", "buy", 2)
    floor.venue.advance(5000)
    response = auction(console, "rcross")
    assert [action.split()[-1] for action in actions(response)] == ["rfq", "rcross", "order", "due"]
    assert "Alder Brokers (M1A) sends an RFQ in Sep, side cross" in text(response)
    assert "Cedar <b>Trading</b> (M300001) buys 2 Sep at 100 from Alder Brokers (M100002)" in text(response)
    assert b"<b>Trading" not in response.content


def test_a_stream_shows_its_provider_its_penalty_and_the_halt_that_ended_it(console, floor, venue):
    floor.last_look("M2", "decline")
    floor.open_stream()
    venue.ask(Halt("venue", "", True, "duty@venue.example", "Drill"))
    page = text(auction(console, "rfs"))
    assert "Birch Markets (M200002) quotes ask 100" in page
    assert "Birch Markets (M200002) is at penalty level 1 (declined)" in page
    assert "duty@venue.example halts the whole venue: Drill" in page
    assert "Stream 2" not in page


def test_a_book_trade_shows_how_both_orders_came_to_be_there(console, floor):
    floor.order("M2", "sell", 5, "101", id="resting")
    floor.order("M3", "sell", 5, "105")
    floor.send("M2", "amend", target="resting", price="100")
    floor.order("M1", "buy", 3)
    assert actions(console.get(reverse("console:trade", args=["T1"]))) == [
        "M2A (scenario) sends order",
        "M2A (scenario) sends amend",
        "M1A (scenario) sends order",
    ]


@pytest.mark.parametrize(
    ("model", "code", "heading"), [("trade", "t1", "Trade T1"), ("auction", "1", "RFC 1 in Sep")]
)
def test_a_list_finds_a_whole_code_and_leads_to_the_timeline(console, floor, model, code, heading):
    for _ in range(10):
        floor.rfc()
    (row,) = console.get(reverse(f"admin:clearing_{model}_changelist"), {"q": code}).context["cl"].result_list
    response = console.get(reverse(f"admin:clearing_{model}_change", args=[row.pk]), follow=True)
    assert response.context["title"] == heading
    assert "RFC 1 ends: completed" in text(response)


def test_the_journal_is_searched_by_member_itm_instrument_and_time(console, floor, venue):
    venue.advance(60_000)
    start = moment(venue.now_ns).replace(tzinfo=None)
    floor.order("M1", "buy", id="first")
    venue.advance(10_500)
    floor.refusal("M1", "W200", itm="B")
    venue.advance(10_000)
    floor.order("M2", "sell")
    floor.refusal("M3", "NONE")
    first, second, third, refused = (f"{itm} (scenario) sends order" for itm in ("M1A", "M1B", "M2A", "M3A"))

    assert found(console, member="m1", since=start) == [third, second, first]
    assert found(console, itm="M1B") == [second]
    assert found(console, symbol="SEP") == [third, first]
    assert found(console, since=start + timedelta(seconds=1), until=start + timedelta(seconds=10)) == [second]
    assert found(console, member="M2", symbol="W200") == []
    assert found(console, reference="first") == [first]
    assert found(console, show="rejected") == [refused]
    assert "open trade T1" in text(console.get(reverse("console:journal"), {"reference": "t1"}))


def test_paging_the_journal_skips_and_repeats_nothing(console, floor, monkeypatch):
    monkeypatch.setattr(records, "PAGE_ENTRIES", 4)
    for _ in range(5):
        floor.book_trade()
    seen, before = [], ""
    while before is not None:
        context = console.get(reverse("console:journal"), {"symbol": "Sep", "before": before}).context
        seen += [entry.sequence for entry in context["entries"]]
        before = context["older"]
    head = floor.venue.journal.head()
    assert seen == list(range(head, head - 10, -1))


@pytest.mark.parametrize(
    ("asked", "problem"),
    [
        ({"since": "yesterday"}, "Enter a valid date/time."),
        ({"since": "9999-01-01T00:00"}, "Give a time between 1970 and 2200."),
        ({"since": "2030-01-02T00:00", "until": "2030-01-01T00:00"}, "This is before the start."),
        ({"member": "\0"}, "Null characters are not allowed."),
        ({"before": "9" * 30}, "The link to older entries is damaged."),
    ],
)
def test_a_bad_search_says_what_is_wrong(console, floor, asked, problem):
    assert problem in text(console.get(reverse("console:journal"), asked))


def test_every_entry_has_a_page_and_nothing_else_does(console, floor):
    floor.rfc()
    floor.venue.send("M1A", type="nonsense")
    head = floor.venue.journal.head()
    for sequence in range(1, head + 1):
        assert f'"sequence": {sequence},' in text(console.get(reverse("console:entry", args=[sequence])))
    for path in ("journal/0/", f"journal/{head + 1}/", f"journal/{10**30}/", "auctions/rfc/2/", "trades/T9/"):
        assert console.get(f"/console/{path}").status_code == 404
