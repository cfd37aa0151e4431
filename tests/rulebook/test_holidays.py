"""Holidays from a list, a table or an iCalendar."""

from datetime import date

import pytest
from django.core.management import CommandError

from auctions.engine.reference import Session
from auctions.rulebook.models import Calendar, Change, Product
from tests.rulebook.test_reading import workbook

CHRISTMAS = date(2034, 12, 25)
DAYS = (date(2035, 1, 7), date(2035, 2, 23), date(2035, 3, 8))


@pytest.fixture(autouse=True)
def calendar(db):
    return Calendar.objects.create(name="Moscow", sessions=(Session(0, 540, 1020),), holidays=(CHRISTMAS,))


def icalendar(*events):
    lines = [f"BEGIN:VEVENT UID:{event} END:VEVENT" for event in events]
    return "\r\n".join(" ".join(["BEGIN:VCALENDAR VERSION:2.0", *lines, "END:VCALENDAR\r\n"]).split(" "))


FILES = {
    "a list, day first": "07.01.2035\n23.02.2035\n08.03.2035\n",
    "a list, month first, under a title": "Closed in 2035\n\n1/7/2035\n2/23/2035\n3/8/2035",
    "a list with commas in its dates": "Sunday, January 7, 2035\nFebruary 23, 2035\nMarch 8, 2035 (Thu)\n",
    "a list with names": "2035-01-07;A\n2035-02-23;B\n2035-03-07;Early close\n2035-03-08;C\n",
    "a list in Korean": "2035년 1월 7일\n2035. 2. 23.\n2035년 3월 8일 (목)\n".encode("cp949"),
    "a table": "Holiday,Day,Date\nA,Sunday,07/01/2035\nB,Friday,23/02/2035\nC,Thursday,08/03/2035\n",
    "a workbook": workbook(A=[["Holidays"], *([day] for day in DAYS)]),
    "an iCalendar": icalendar(
        "a DTSTART;VALUE=DATE:20350107 DTEND;VALUE=DATE:20350108",
        "b DTSTART;VALUE=DATE:20350223",
        "c DTSTART;TZID=Europe/Moscow:20350308T000000 DTEND;TZID=Europe/Moscow:20350308T235900",
        "d DTSTART:20350307T130000Z DTEND:20350307T170000Z SUMMARY:Afternoon",
        "e DTSTART;VALUE=DATE:20350501 STATUS:CANCELLED",
    ),
}
FILES["an iCalendar, saved again"] = FILES["an iCalendar"].replace("\r\n", " \r")


@pytest.mark.parametrize("how", FILES)
def test_holidays_are_added_to_those_that_the_calendar_has(import_file, how):
    import_file("holidays", FILES[how])
    assert Calendar.objects.get().holidays == (CHRISTMAS, *DAYS)


def test_closures_of_several_days_and_repeats_are_spelt_out(import_file):
    import_file("holidays", "From,To\n2035-01-01,2035-01-02\n")
    import_file(
        "holidays",
        icalendar(
            "a DTSTART;VALUE=DATE:20300501 DTEND;VALUE=DATE:20300503",
            "b DTSTART;VALUE=DATE:20301128 RRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=4TH;COUNT=4 "
            "EXDATE;VALUE=DATE:20311127",
            "b RECURRENCE-ID;VALUE=DATE:20321125 DTSTART;VALUE=DATE:20321126",
        ),
    )
    assert " ".join(map(str, Calendar.objects.get().holidays)) == (
        "2030-05-01 2030-05-02 2030-11-28 2032-11-26 2033-11-24 2034-12-25 2035-01-01 2035-01-02"
    )


def test_they_reach_the_engine_and_members_of_the_calendar_that_is_named(market, import_file, calendar):
    Product.objects.update(calendar=calendar)
    Calendar.objects.create(name="Paris", sessions=calendar.sessions)
    with pytest.raises(CommandError, match="Say which calendar"):
        import_file("holidays", "2035-01-07\n")
    import_file("holidays", "2035-01-07\n", "--calendar", "moscow")
    market.publish()
    assert market.engine.market.products["FUT"].calendar.holidays == (CHRISTMAS, DAYS[0])
    assert ["Moscow: holidays added", "—", "2035-01-07"] in Change.objects.get().differences


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("03/04/2035\n05/06/2035\n", "Row 1, column day .* is ambiguous"),
        ("31.02.2035\n23.02.2035\n08.03.2035\n", "Row 1, column day .* is not a date"),
        ("2035-01-01,2035-01-03\n", "More than one column holds dates"),
        ("from,to\n2035-01-05,2035-01-01\n", "ends on or after its first day"),
        ("calendar,day\nParis,2035-01-07\n", "no calendar “Paris”"),
        (FILES["an iCalendar"][:-60], "cut off"),
        (icalendar("a DTSTART;VALUE=DATE:2035"), "damaged"),
        (icalendar("a DTSTART;VALUE=DATE:20350101 RRULE:FREQ=DAILY;INTERVAL=0;BYMONTH=2"), "damaged"),
        (icalendar("a DTSTART;VALUE=DATE:20350101 DTEND;VALUE=DATE:99990101"), "limit of 10,000 days"),
    ],
)
def test_a_bad_file_adds_none(import_file, content, message):
    with pytest.raises(CommandError, match=message):
        import_file("holidays", content)
    assert Calendar.objects.get().holidays == (CHRISTMAS,)
