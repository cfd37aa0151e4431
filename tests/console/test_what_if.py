import re
import threading
from decimal import Decimal

import pytest
from django.urls import reverse
from msgspec.structs import replace

from auctions.engine.core import Engine
from auctions.engine.events import Trade
from auctions.engine.inputs import Restart
from auctions.engine.reference import PenaltyLevel, PenaltyTable
from auctions.rulebook import changes
from auctions.rulebook.models import Product, VenueSettings
from tests.console.floor import text
from tests.support.people import client_for, make_staff
from tests.support.server import wait_for
from venue.console import roles
from venue.console.whatif import jobs
from venue.console.whatif.comparison import compare
from venue.console.whatif.replay import Proposal, replay

DAY_MS = 24 * 3_600_000
PAGE = "/console/what-if/"
AS_IT_WAS = {
    "rfc_pickup_percent": "60",
    "rfc_algorithm": "client_best_execution",
    "rfc_min_volume": "1",
    "rfc_response_min_volume": "1",
}


def compared(venue, proposal):
    return compare(*replay(Engine(), venue.journal.entries(), 1, proposal))


def shares(changed):
    return {(row.account, row.side): (row.happened.lots, row.proposed.lots) for row in changed.rows}


def run(console, day, **values):
    response = console.post(f"{PAGE}?product=FUT", AS_IT_WAS | {"day": day} | values)
    wait_for(lambda: not jobs.find(response.url.split("/")[-2]).running, "the replay")
    return text(console.get(response.url))


def test_a_past_day_is_shown_beside_what_happened_and_nothing_changes(console, floor, venue):
    floor.rfc(1000)
    venue.journal.save_checkpoint(venue.call(venue.gateway.replica.checkpoint))
    venue.advance(DAY_MS)
    day = venue.engine.market.day
    floor.rfc(100)
    floor.rfc(100, "W200")
    venue.advance(DAY_MS)
    floor.rfc(10)
    before = venue.journal.head(), venue.call(venue.engine.dump), list(Product.objects.values())

    page = run(console, day, rfc_pickup_percent="25")
    assert "assumes that everyone would have acted just as they did" in page
    assert "1 of the day's 2 auctions with trades would have ended differently." in page
    assert (
        "RFC 2 in Sep Alder Brokers M100001 Buy 100 at 100 100 at 100 0 "
        "Alder Brokers M100002 Sell 40 at 100 75 at 100 +35 "
        "Birch Markets M200002 Sell 60 at 100 25 at 100 -35"
    ) in page
    assert "Birch Markets M200002 120 85 -35" in page
    assert (venue.journal.head(), venue.call(venue.engine.dump), list(Product.objects.values())) == before


def test_the_days_own_rules_change_nothing(floor, venue):
    floor.rfc()
    floor.order("M3", "sell")
    floor.cross()
    venue.advance(5000)
    for answer in ("confirm", "decline", None, "firm"):
        floor.last_look("M2", answer)
    venue.restart()
    floor.rfc()
    result = compared(venue, Proposal("FUT", {"pickup_percent": Decimal(60)}, penalties=PenaltyTable()))
    assert (result.auction_count, result.changed) == (5, [])
    assert [(account, before == after) for account, before, after in result.conduct] == [("M200002", True)]


def test_a_harsher_table_shows_the_trade_that_a_time_out_would_have_stopped(floor, venue):
    floor.last_look("M2", "decline")
    floor.last_look("M2", "confirm")
    result = compared(venue, Proposal(penalties=PenaltyTable(levels=(PenaltyLevel(True, 10_000),))))
    (changed,) = result.changed
    assert (changed.facility, changed.number) == ("rfs", 2)
    assert shares(changed) == {("M100001", "buy"): (5, 0), ("M200002", "sell"): (5, 0)}
    ((_, before, after),) = result.conduct
    assert (before.timeouts, before.refused, after.timeouts, after.refused) == (0, 0, 1, 1)


def test_later_responses_find_their_auction_when_an_earlier_one_is_refused(floor, venue):
    floor.rfc(10)
    floor.rfc(100)
    (changed,) = compared(venue, Proposal("FUT", {"min_volume": 50})).changed
    assert changed.number == 1
    assert {proposed for _, proposed in shares(changed).values()} == {0}


def test_the_proposal_outlasts_a_change_made_during_the_day(floor, venue):
    product = Product.objects.get(code="FUT")
    product.rfc_pickup_percent = Decimal(10)
    product.save()
    venue.publish()
    floor.rfc()
    (changed,) = compared(venue, Proposal("FUT", {"pickup_percent": Decimal(30)})).changed
    assert shares(changed)["M200002", "sell"] == (10, 30)


@pytest.mark.parametrize(
    ("record", "name"), [("penaltytable/", "Penalty table"), ("product/{}/change/", "WHEAT")]
)
def test_the_rulebooks_pages_lead_to_a_trial_of_their_own_values(console, floor, record, name):
    url = "/console/rulebook/" + record.format(Product.objects.get(code="WHEAT").pk)
    link = re.search(r'href="([^"]+)">try them', console.get(url, follow=True).content.decode())[1]
    assert f"Proposed values: {name}" in text(console.get(link))


def test_a_pending_change_fills_in_the_form(console, floor):
    VenueSettings.objects.update_or_create(pk=1, defaults={"second_approval": True})
    product = Product.objects.get(code="WHEAT")
    product.rfc_pickup_percent = Decimal(35)
    change = changes.propose(product, author="someone@venue.example", reason="Trial")
    form = console.get(PAGE, {"change": change.pk}).context["form"]
    assert (form.record.code, form.initial["rfc_pickup_percent"]) == ("WHEAT", 35)
    assert console.get(PAGE, {"change": change.pk + 1}).status_code == 404


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ({"rfc_pickup_percent": "101"}, "100"),
        ({"rfc_min_volume": "0"}, "1"),
        ({"day": "1999-01-01"}, "valid choice"),
    ],
)
def test_a_value_that_the_rulebook_would_refuse_is_refused(console, floor, venue, values, problem):
    response = console.post(f"{PAGE}?product=FUT", AS_IT_WAS | {"day": venue.engine.market.day} | values)
    ((name, errors),) = response.context["form"].errors.items()
    assert name in values
    assert problem in errors[0]


def test_only_so_many_replays_run_at_once(console, floor, venue, monkeypatch):
    monkeypatch.setattr(jobs, "_places", threading.Semaphore(0))
    response = console.post(f"{PAGE}?product=FUT", AS_IT_WAS | {"day": venue.engine.market.day})
    assert "Try again when one has finished." in text(response)


def test_a_replay_that_is_no_longer_kept_leads_back_to_the_form(console, floor):
    assert console.get(reverse("console:what_if_outcome", args=["gone"])).url == PAGE


def tried(result):
    return {(trial.column, trial.level): trial.occasions for trial in result.trials}


def test_a_value_that_the_day_never_tried_gets_no_all_clear(console, floor, venue):
    floor.open_rfc()
    venue.advance(1000)
    floor.rfc(symbol="W200")
    day = venue.engine.market.day
    page = run(console, day, rfc_pickup_percent="25")
    assert "This day never tried these values, so it gives no all-clear." in page
    assert "Pickup Never A response at an RFC's own price" in page
    assert "would have ended differently" not in page
    assert "Nothing was tried." in run(console, day)


def test_the_all_clear_needs_every_changed_value_to_have_been_tried(floor, venue):
    floor.rfc(100)
    assert compared(venue, Proposal("FUT", {"min_volume": 50})).all_clear
    both = compared(venue, Proposal("FUT", {"min_volume": 50}, {"initiator_last": True}))
    assert tried(both) == {("rfc_min_volume", 0): 1, ("initiator_last", 0): 0}
    assert (both.changed_count, both.all_clear) == (0, False)


def test_a_lower_minimum_is_tried_only_by_what_the_days_own_refused(floor, venue):
    Product.objects.filter(code="FUT").update(rfc_min_volume=50)
    Product.objects.get(code="FUT").save()
    venue.publish()
    first = venue.journal.head() + 1
    floor.rfc(100)

    def lowered():
        return compare(*replay(Engine(), venue.journal.entries(), first, Proposal("FUT", {"min_volume": 10})))

    assert tried(lowered()) == {("rfc_min_volume", 0): 0}
    accounts = {"buy_account": "M100001", "sell_account": "M100002"}
    venue.send("M1A", type="rfc", symbol="Sep", price="100", quantity=20, **accounts)
    venue.advance(1000)
    floor.rfc(100)
    assert tried(lowered()) == {("rfc_min_volume", 0): 1}
    assert [changed.number for changed in lowered().changed] == [None]


def test_penalty_levels_that_nobody_reached_were_not_tried(floor, venue):
    floor.last_look("M2", "decline")
    table = venue.engine.market.penalty_table
    harsh = PenaltyLevel(True, 1)
    top = compared(venue, Proposal(penalties=replace(table, levels=(*table.levels[:-1], harsh))))
    assert (tried(top), top.all_clear) == ({("levels", len(table.levels)): 0}, False)
    lowest = compared(venue, Proposal(penalties=replace(table, levels=(harsh, *table.levels[1:]))))
    assert tried(lowest) == {("levels", 1): 1}
    assert (lowest.changed_count, lowest.conduct_changed, lowest.all_clear) == (0, True, False)


def test_a_day_is_replayed_under_its_own_edition_of_the_rules(floor, venue):
    """A journal of 1.0.0 names no edition, and has a stream's trade under the ITM that opened it."""
    stream = floor.open_stream()
    floor.send("M2", "rfs_quote", stream=stream, account="M200002", ask="100", auto_confirm=True)
    venue.send("M1B", type="rfs_accept", stream=stream, price="100")

    def buyer(edition):
        entries = [
            replace(entry, input=Restart(edition=edition)) if isinstance(entry.input, Restart) else entry
            for entry in venue.journal.entries()
        ]
        engine = Engine()
        replay(engine, entries, 1, Proposal("FUT", {"pickup_percent": Decimal(10)}))
        return next(event.buy.itm for event in engine.market.events if isinstance(event, Trade))

    assert (buyer(None), buyer(2)) == ("M1A", "M1B")


def test_an_auditor_reads_a_result_that_is_passed_on_and_is_offered_no_run(console, floor, venue):
    floor.rfc()
    address = console.post(f"{PAGE}?product=FUT", AS_IT_WAS | {"day": venue.engine.market.day}).url
    wait_for(lambda: not jobs.find(address.split("/")[-2]).running, "the replay")
    auditor = client_for(make_staff(roles.AUDITOR))
    assert "Try other values" in text(console.get(address))
    assert "under these values Pickup 60%" in text(auditor.get(address))
    assert auditor.get(f"{PAGE}gone/").url == "/console/"


@pytest.mark.parametrize(("more", "tone"), [({}, "success"), ({"tick": Decimal(5)}, "warning")])
def test_a_change_gets_no_all_clear_for_what_a_replay_cannot_try(console, floor, venue, more, tone):
    floor.rfc()
    VenueSettings.objects.update_or_create(pk=1, defaults={"second_approval": True})
    product = Product.objects.get(code="FUT")
    vars(product).update(more, rfc_min_volume=50)
    change = changes.propose(product, author="someone@venue.example", reason="Trial")
    values = AS_IT_WAS | {"day": venue.engine.market.day, "rfc_min_volume": "50"}
    address = console.post(f"{PAGE}?change={change.pk}", values).url
    wait_for(lambda: not jobs.find(address.split("/")[-2]).running, "the replay")
    page = console.get(address)
    assert f'class="notice {tone}" id="verdict"' in page.text
    assert ("It says nothing about: Tick." in text(page)) == bool(more)


def test_the_totals_leave_out_an_auction_whose_trade_was_cancelled_on_any_day(console, floor, venue):
    floor.rfc(1000)
    floor.rfc(100)
    day = venue.engine.market.day
    venue.advance(DAY_MS)
    console.post("/console/operations/cancel-trade/", {"code": "T1", "reason": "In error"})
    page = run(console, day, rfc_pickup_percent="25")
    assert "The totals leave out 1 auction in which staff have cancelled a trade." in page
    assert "Birch Markets M200002 60 25 -35" in page
