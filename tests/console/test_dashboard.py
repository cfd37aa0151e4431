import re
from collections import Counter
from decimal import Decimal

import pytest
from django.core.cache import cache
from django.urls import reverse
from msgspec.structs import replace

from auctions.clearing import follower
from auctions.clearing.models import JobRun
from auctions.engine.events import Trade
from auctions.engine.inputs import BookCash, CancelTrade
from auctions.engine.reference import PenaltyTable
from auctions.rulebook.models import Instrument
from auctions.sequencer.gateway import install
from participants import presence
from participants.models import Account, Application
from tests.console.floor import text
from tests.support.people import client_for, make_member, make_staff
from venue.console import roles

HOME = "/console/"


def test_it_lists_every_kind_of_running_auction(console, floor):
    floor.order("M3", "sell")
    floor.cross()
    floor.open_rfc(symbol="W200")
    floor.open_rfc(30, symbol="W200")
    floor.send("M2", "rfs_quote", stream=floor.open_stream(), account="M200002", ask="100")
    page = text(console.get(HOME))
    assert "Auctions running 4" in page
    assert "RFC 1 W200 Alder Brokers M1 100 100 0 responses" in page
    assert "RFC 2 W200 Alder Brokers M1 30 100 Queued" in page
    assert "Cross 1 Sep Alder Brokers M1 10 100 Cross state" in page
    assert "RFS 1 Sep Alder Brokers M1 5 1 quote" in page


def test_volume_is_todays_by_facility_without_cancelled_trades(console, floor, venue):
    floor.book_trade(quantity=999)
    venue.advance(24 * 3_600_000)
    floor.rfc(2000)
    floor.cross()
    floor.last_look("M2", "confirm")
    floor.book_trade(quantity=7)
    floor.book_trade(quantity=50)
    last = [event for entry in venue.journal.entries() for event in entry.events if type(event) is Trade][-1]
    venue.ask(CancelTrade(last, "staff", "In error"))
    follower.catch_up()
    volumes = (
        "Request for Cross 2 2,000 R-Cross and C-Cross 1 10 Request for Stream 1 5 "
        "Negotiated block 0 0 Block RFQ 0 0 Order book 1 7"
    )
    assert volumes in text(console.get(reverse("console:today")))


def test_it_shows_penalties_and_the_applications_that_wait_for_staff(console, floor):
    for _ in range(4):
        floor.last_look("M2", None)
    for account, status in (("M300001", "submitted"), ("M100001", "draft")):
        Application.objects.create(account=Account.objects.get(code=account), status=status)
    page = text(console.get(HOME))
    assert "Birch Markets M2 All accounts 4 " in page
    assert " in Sep Lift" in page
    assert "The queue (1) Cedar <b>Trading</b> M300001 Submitted" in page


def test_connections_are_counted_over_all_processes(console, floor, monkeypatch):
    with monkeypatch.context() as other_process:
        other_process.setattr(presence, "_OWN", "presence:other")
        leave = presence.arrive("M2", "FIX", "M2A")
        presence.share()
        leave()
    leaves = [presence.arrive("M1", "WebSocket", "M1A") for _ in range(2)]
    presence.share()
    try:
        assert "Connections 3 FIX 1 · WebSocket 2" in text(console.get(reverse("console:now")))
        page = text(console.get(reverse("console:connections")))
        assert "Alder Brokers M1 WebSocket M1A 2 Birch Markets M2 FIX M2A 1" in page
    finally:
        cache.delete("presence:other")
        for leave in leaves:
            leave()
    assert presence.census() == Counter()


def test_it_says_why_the_market_is_down(console, floor, venue):
    assert "Sequencer Healthy" in text(console.get(HOME))
    venue.call(venue.gateway.resign, "The disk is full.")
    page = text(console.get(HOME))
    assert "The market is not taking commands. The disk is full." in page
    assert "Sequencer Stopped" in page
    install(None)
    assert "Sequencer Stopped" in text(console.get(HOME))


def test_a_failed_job_is_shown_until_it_has_succeeded(console, floor):
    JobRun.objects.create(task="crosshall.write_reports", status="failed", result="The disk is full.")
    JobRun.objects.create(task="crosshall.close_day", status="succeeded")
    assert "The disk is full. See the schedule" in text(console.get(HOME))
    JobRun.objects.create(task="crosshall.write_reports", status="succeeded")
    assert "failed" not in text(console.get(HOME))


def test_first_steps_are_offered_to_the_role_that_can_take_them(db, venue):
    def steps(*groups):
        return [
            (step.done, step.allowed)
            for step in client_for(make_staff(*groups)).get(HOME).context["first_steps"]
        ]

    assert steps(roles.OPERATIONS) == [(False, True)] * 2 + [(False, False)] * 3
    make_member()
    assert steps(roles.MEMBERSHIP) == [(False, False)] * 2 + [(True, True)] * 3


def test_first_steps_ask_for_collateral_where_an_instrument_has_a_margin(console, floor):
    Instrument.objects.update(initial_margin=100)
    Account.objects.update(collateral=0)
    assert "Set collateral" in text(console.get(HOME))
    Account.objects.filter(code="M100001").update(collateral=1000)
    assert "Open your venue" not in text(console.get(HOME))


def test_an_empty_list_blames_a_search_only_if_there_was_one(console):
    calendars = reverse("admin:rulebook_calendar_changelist")
    assert "There is nothing here yet. Add calendar" in text(console.get(calendars))
    assert "Nothing matches" in text(console.get(calendars, {"q": "Paris"}))


def test_first_steps_go_once_the_venue_can_trade(console, floor):
    assert "Open your venue" not in text(console.get(HOME))


def test_no_total_counts_a_cancelled_trade(console, floor, venue):
    floor.last_look("M2", "firm")
    console.post("/console/operations/cancel-trade/", {"code": "S1", "reason": "In error"})
    follower.catch_up()
    today = text(console.get(reverse("console:today")))
    assert re.search(r"RFS 1 Sep Alder Brokers M1 0 \S+ trades cancelled", today)
    assert "Request for Stream 0 0" in today
    page = text(console.get("/console/auctions/rfs/1/"))
    assert "Lots traded 0 Lots cancelled by staff 5" in page
    assert "Alder Brokers M100001 M1A Consumer 0 0" in page
    assert "100 0 Trades cancelled" in text(console.get("/console/clearing/auction/"))


def test_it_lists_the_accounts_on_margin_call_by_their_shortfall(console, floor, venue):
    floor.book_trade(quantity=10)
    assert "no margin call" in text(console.get(HOME))
    market = venue.engine.market
    venue.define(
        replace(market.instruments["Sep"], initial_margin=Decimal(100)),
        replace(market.accounts["M100001"], collateral=Decimal(900)),
        replace(market.accounts["M200002"], collateral=Decimal(250)),
    )
    page = text(console.get(HOME))
    assert "2 on margin call" in page
    assert (
        "M200002 1,000.00 250.00 750.00 Positions · Deposit Alder Brokers M100001 1,000.00 900.00 100.00"
        in page
    )
    venue.ask(BookCash("one", "deposit", {"M200002": Decimal(750)}))
    assert "1 on margin call" in text(console.get(HOME))
    assert (
        "Cash is booked: deposit, one The collateral of Birch Markets (M200002) moves by +750 to 1000 "
        "(deposit) Birch Markets (M200002) is no longer on margin call"
    ) in text(console.get("/console/journal/"))


@pytest.mark.parametrize("code", ["M2", "m200002"])
def test_points_that_a_members_accounts_share_are_shown_and_lifted(console, floor, venue, code):
    venue.define(PenaltyTable(scope="member"))
    floor.last_look("M2", "decline")
    assert "Birch Markets M2 All accounts 1 No time-out" in text(console.get(HOME))
    lift = {"code": code, "points": 2, "reason": "Our outage"}
    assert "is at level 1." in text(console.post("/console/operations/lift-penalty/", lift))
    done = console.post("/console/operations/lift-penalty/", lift | {"points": 0}, follow=True)
    assert "lifted the penalty of M2, which" in done.text
    assert venue.engine.market.penalties == {}
