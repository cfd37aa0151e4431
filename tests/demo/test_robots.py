"""The demo's market, left to its robots for some minutes of a fake clock."""

import asyncio
import heapq
from collections import Counter
from datetime import timedelta
from itertools import count

from django.utils import timezone

from auctions.engine.answers import Ack, Reject
from auctions.engine.events import AcceptResolved, Trade
from auctions.engine.inputs import Submission
from auctions.feeds.messages import CrossState
from auctions.feeds.messages.block import BlockAlleged
from auctions.feeds.viewer import Viewer
from auctions.rulebook import consequences, safeguards
from auctions.rulebook.models import Instrument
from participants.models import Application, Member, User
from tests.support.venue import publish_to
from venue.demo import catalogue, robots
from venue.demo.firms import USERS
from venue.demo.seed import seed

TURNS_TO_SETTLE = 12


async def let_robots_trade(venue, monkeypatch, seconds, arrivals):
    sleepers, order = [], count()

    async def sleep(delay_s):
        woken = venue.loop.create_future()
        heapq.heappush(sleepers, (venue.now_ns + delay_s * 1e9, next(order), woken))
        await woken

    monkeypatch.setattr(robots.trader, "sleep", sleep)
    trading, until_ns = asyncio.create_task(robots.run(venue.gateway)), venue.now_ns + seconds * 10**9
    while venue.now_ns < until_ns and not trading.done():
        for _ in range(TURNS_TO_SETTLE):
            await asyncio.sleep(0)
        if arrivals:
            venue.ask(arrivals.pop(0))
        if sleepers:
            due_ns, _, woken = heapq.heappop(sleepers)
            venue.advance(max(0, due_ns - venue.now_ns) / 1e6)
            woken.set_result(None)
    assert not trading.done(), trading.exception()
    trading.cancel()


def test_robots_keep_every_book_and_use_every_mechanism(db, venue, monkeypatch):
    monkeypatch.setattr(robots.dealer, "DECLINE_CHANCE", 1)
    seed(timezone.localdate())
    assert (safeguards.gaps(), consequences.of_missing_rates()) == ([], [])
    # As on a first start, the robots are up before the market has reached the engine.
    market = []
    publish_to(lambda define: market.append(define) or Ack(None))
    venue.run(let_robots_trade(venue, monkeypatch, 240, market))

    entries = list(venue.journal.entries())
    events = [event for entry in entries for event in entry.events]
    traded = {
        (venue.engine.market.instruments[event.symbol].product, event.facility)
        for event in events
        if isinstance(event, Trade)
    }
    assert traded >= {
        *((code, "rfc") for code in ("ALBA", "HALL40", "WHEAT")),
        *((code, "rfs") for code in ("Si", "BR", "RTS")),
        ("NOTE", "rcross"),
        ("ALBA", "book"),
    }
    assert {"block", "block_rfq"} <= {facility for _, facility in traded}
    for person in ("AQ", "BW"):
        alleged = venue.gateway.view(Viewer(person), lambda view: view.auctions())
        assert sum(isinstance(each, BlockAlleged) for each in alleged) == 1
    assert {event.outcome for event in events if isinstance(event, AcceptResolved)} == {"traded", "declined"}

    sent = [entry for entry in entries if isinstance(entry.input, Submission)]
    labelled = set(Member.objects.filter(robot=True, name__startswith="Robot").values_list("code", flat=True))
    assert {(entry.input.itm[:2], entry.input.door) for entry in sent} == {
        (code, "robot") for code in labelled
    }
    refusals = Counter(entry.answer.reason for entry in sent if isinstance(entry.answer, Reject))
    # Only what they cannot foresee: someone else's auction, or an order that has just traded.
    assert set(refusals) <= {"cross_in_progress", "unknown_target"}

    # In the Cross state both sides rest at one price, so that book alone is locked.
    live = venue.gateway.view(Viewer("AQ"), lambda view: view.auctions())
    crossing = {each.symbol for each in live if isinstance(each, CrossState) and each.state == "cross"}
    for instrument in catalogue.instruments(timezone.localdate()):
        bbo = venue.gateway.view(Viewer("AQ"), lambda view, symbol=instrument.symbol: view.bbo(symbol))
        assert bbo.bid == bbo.ask if instrument.symbol in crossing else bbo.bid < bbo.ask, instrument.symbol


def test_seeding_again_keeps_a_visitors_changes_and_lists_new_expiries(db):
    today = timezone.localdate()
    seed(today)
    listed = Instrument.objects.count()
    Member.objects.filter(code="AQ").update(name="Renamed")
    seed(today)
    assert (Instrument.objects.count(), User.objects.count()) == (listed, len(USERS))
    assert (Member.objects.get(code="AQ").name, Application.objects.count()) == ("Renamed", 1)
    seed(today + timedelta(days=400))
    assert Instrument.objects.count() == 2 * listed


def test_on_any_day_no_contract_is_about_to_expire_or_worthless():
    for day in (timezone.localdate() + timedelta(days=ahead) for ahead in range(0, 366, 3)):
        for instrument in catalogue.instruments(day):
            assert instrument.expiry - day >= catalogue.NEAREST_EXPIRY
            assert instrument.legs or instrument.reference_price > 0
