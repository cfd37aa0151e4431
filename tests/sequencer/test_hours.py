from datetime import date, datetime

import pytest
from msgspec.structs import replace

from auctions.engine.answers import Ack
from auctions.engine.events import DayStarted, MarketChanged
from auctions.engine.inputs import Define
from auctions.engine.reference import Calendar, Policy, Session
from auctions.sequencer.hours import session_at
from tests.support.market import PRODUCT, order

HOUR_MS = 3_600_000
PARIS = Calendar(
    "Europe/Paris", tuple(Session(day, 9 * 60, 17 * 60 + 30) for day in range(5)), (date(2030, 5, 1),)
)
CHICAGO = Calendar(
    "America/Chicago", tuple(Session(day, 17 * 60, 16 * 60) for day in (6, 0, 1, 2, 3)), (date(2030, 7, 4),)
)


def utc(text):
    return None if text is None else int(datetime.fromisoformat(f"2030-{text}Z").timestamp()) * 10**9


@pytest.mark.parametrize(
    ("calendar", "now", "closes"),
    [
        (PARIS, "03-29T07:59:59", None),
        (PARIS, "03-29T08:00", "03-29T16:30"),
        (PARIS, "03-29T16:29:59", "03-29T16:30"),
        (PARIS, "03-29T16:30", None),
        (PARIS, "03-30T12:00", None),  # Saturday
        (PARIS, "04-01T07:00", "04-01T15:30"),  # summer time began the day before
        (PARIS, "05-01T12:00", None),  # a holiday
        (CHICAGO, "03-10T21:59", None),
        (CHICAGO, "03-10T22:00", "03-11T21:00"),  # Sunday evening, hours after the clocks went forward
        (CHICAGO, "03-11T12:00", "03-11T21:00"),
        (CHICAGO, "03-11T21:30", None),
        (CHICAGO, "07-04T12:00", "07-04T21:00"),  # opened on the eve of the holiday
        (CHICAGO, "07-04T23:00", None),
    ],
)
def test_the_open_session(calendar, now, closes):
    assert session_at(calendar, utc(now))[0] == utc(closes)


def test_a_night_with_a_change_of_clocks_is_an_hour_shorter():
    night = Calendar("Europe/Paris", (Session(5, 22 * 60, 6 * 60),))
    assert session_at(night, utc("03-30T21:00"))[0] == utc("03-31T04:00")


def test_the_sequencer_wakes_for_each_close_and_opening(bench):
    bench.ask(Define((replace(PRODUCT, calendar=PARIS),)))
    assert type(bench.ask(order())) is Ack
    while bench.now_ns < utc("01-03T08:00"):
        bench.now_ns = bench.sequencer.wake_ns
        bench.wait(0)
    assert [(event.change, event.at_ns) for event in bench.events(MarketChanged)] == [
        ("opened", utc("01-02T12:00")),
        ("closed", utc("01-02T16:30")),
        ("opened", utc("01-03T08:00")),
    ]
    assert not bench.engine.market.working["M1A"]


def test_a_new_holiday_closes_the_product_before_the_next_command(bench):
    bench.ask(Define((replace(PRODUCT, calendar=PARIS),)))
    holiday = replace(PRODUCT, calendar=replace(PARIS, holidays=(date(2030, 1, 2),)))
    assert bench.ask(Define((holiday,)), order()).reason == "market_closed"


def test_a_close_missed_while_down_still_cancels_day_orders(bench):
    bench.ask(Define((replace(PRODUCT, calendar=PARIS),)), order())
    bench.now_ns = utc("01-03T12:00")
    bench.lead()
    assert not bench.engine.market.working["M1A"]
    assert bench.engine.market.closes_ns == {"FUT": utc("01-03T16:30")}


def test_the_day_turns_at_midnight_in_the_venues_zone_and_frees_ids(bench):
    bench.ask(Define((Policy(timezone="Asia/Tokyo"),)), order(id="a", tif="fak"))
    bench.wait(3 * HOUR_MS - 1)
    assert bench.ask(order(id="a")).reason == "duplicate_id"
    bench.wait(1)
    assert bench.engine.market.day == date(2030, 1, 3)
    assert bench.ask(order(id="a")) == Ack("a")


def test_a_change_of_zone_never_turns_the_day_back(bench):
    bench.wait(13 * HOUR_MS)
    bench.ask(Define((Policy(timezone="America/Chicago"),)))
    assert [event.day for event in bench.events(DayStarted)] == [date(2030, 1, 2), date(2030, 1, 3)]
