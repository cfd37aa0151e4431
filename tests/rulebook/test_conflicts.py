"""Two people change one record: from pages left open, or with changes that wait."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from auctions.engine.reference import Session, TickBand
from auctions.rulebook import changes, fields
from auctions.rulebook.merging import merge
from auctions.rulebook.models import Calendar, Change, MinimumVolume, PenaltyTable, VenueSettings
from tests.rulebook.staff import errors_on, page_of, values_on

PENALTIES = page_of("penaltytable", "change", 1)
LATER = timezone.now() + timedelta(days=30)
MAY, JULY, CHRISTMAS = date(2090, 5, 1), date(2090, 7, 14), date(2090, 12, 25)


@pytest.fixture
def calendar_page(db):
    calendar = Calendar.objects.create(name="Paris", sessions=(Session(0, 540, 1020),), holidays=(CHRISTMAS,))
    return page_of("calendar", "change", calendar.pk)


@pytest.fixture
def volume_page(db):
    return page_of("minimumvolume", "change", MinimumVolume.objects.get(underlying="Si").pk)


def volume():
    return MinimumVolume.objects.get(underlying="Si").volume


def page_of_change(index):
    return page_of("change", "change", Change.objects.order_by("pk")[index].pk)


def approve(staff, page, shown=None):
    return staff.client.post(page, values_on(shown or staff.get(page)) | {"_approve": ""}, follow=True)


def test_a_stale_page_shows_the_conflict_before_it_may_replace_a_value(operator, colleague, volume_page):
    review = operator.review(volume_page, volume="2000")
    colleague.change(volume_page, volume="1800")
    refused = operator.confirm(volume_page, review)
    assert "changed from 1,500 lots to 1,800 lots after you opened" in errors_on(refused)["volume"]
    assert volume() == 1800

    review = operator.client.post(volume_page, values_on(refused))
    assert review.context["change"].differences == [("Minimum volume", "1,800 lots", "2,000 lots")]
    colleague.change(volume_page, volume="1900")
    refused = operator.confirm(volume_page, review)
    assert "to 1,900 lots" in errors_on(refused)["volume"]
    operator.confirm(volume_page, operator.client.post(volume_page, values_on(refused)))
    assert volume() == 2000


def test_a_stale_page_keeps_what_a_colleague_added_to_a_list(operator, colleague, calendar_page):
    review = operator.review(calendar_page, holidays=str(MAY))
    colleague.change(calendar_page, holidays=f"{JULY}\n{CHRISTMAS}")
    operator.confirm(calendar_page, review)
    assert Calendar.objects.get().holidays == (MAY, JULY)
    assert Change.objects.first().differences == [
        ["Holidays added", "—", str(MAY)],
        ["Holidays removed", str(CHRISTMAS), "—"],
    ]


def test_two_waiting_changes_to_one_list_are_both_kept(operator, calendar_page):
    typed = f"{LATER:%Y-%m-%dT%H:%M}"
    for day in (MAY, JULY):
        operator.change(calendar_page, effective_at=typed, holidays=f"{day}\n{CHRISTMAS}")
    timeouts = values_on(operator.get(PENALTIES))["levels-timeout"]
    for level, timeout in ((0, "1 s"), (1, "2 s")):
        edited = [*timeouts[:level], timeout, *timeouts[level + 1 :]]
        operator.change(PENALTIES, effective_at=typed, **{"levels-timeout": edited})
    assert operator.get(page_of_change(3)).context["conflicts"] == []
    changes.apply_due(LATER)
    assert Calendar.objects.get().holidays == (MAY, JULY, CHRISTMAS)
    assert [level.timeout_ms for level in PenaltyTable.current().levels[:4]] == [1000, 2000, 0, 10_000]


def test_the_approver_sees_and_approves_the_values_as_they_are_now(operator, colleague, volume_page):
    VenueSettings.objects.update(second_approval=True)
    operator.change(volume_page, volume="1800")
    review = operator.review(volume_page, volume="2000")
    assert "is waiting to set Minimum volume to 1,800 lots" in review.text
    operator.confirm(volume_page, review)
    left_open = colleague.get(page_of_change(1))
    approve(colleague, page_of_change(0))

    again = approve(colleague, page_of_change(1), left_open)
    assert "Read them again first" in again.text
    assert again.context["change"].differences == [("Minimum volume", "1,800 lots", "2,000 lots")]
    assert "has changed since this was proposed, from 1,500 lots to 1,800 lots" in again.text
    assert volume() == 1800
    approve(colleague, page_of_change(1), again)
    assert volume() == 2000


def test_a_change_that_is_already_waiting_is_not_made_twice(operator, volume_page):
    VenueSettings.objects.update(second_approval=True)
    for _ in range(2):
        operator.change(volume_page, volume="2000")
    assert Change.objects.count() == 1


def band(price, tick):
    return TickBand(Decimal(price), Decimal(tick))


@pytest.mark.parametrize(
    ("field", "base", "edited", "current", "merged", "conflict"),
    [
        (fields.StreamDurationsField, (30, None), (0, 30, None), (60, None), (0, 60, None), False),
        (fields.RolesField, ("rcross",), (), ("rfc_initiator", "rcross"), ("rfc_initiator",), False),
        (fields.RatesField, {"USD": 1}, {"USD": 2}, {"USD": 3, "GBP": 4}, {"GBP": 4, "USD": 2}, True),
        (fields.TickBandsField, (), (band(9, 1),), (band(5, 1),), (band(5, 1), band(9, 1)), False),
        (
            fields.SessionsField,
            (Session(0, 1, 2),),
            (Session(0, 1, 3),),
            (Session(0, 1, 2), Session(1, 1, 2)),
            (Session(0, 1, 3), Session(1, 1, 2)),
            False,
        ),
        # Merged, it would be empty, which means everyone.
        (fields.CodesField, ("M1", "M2"), ("M1",), ("M2",), ("M1",), True),
    ],
)
def test_each_kind_of_list_merges_by_its_entries(field, base, edited, current, merged, conflict):
    assert merge(field(), base, edited, current) == (merged, conflict)
