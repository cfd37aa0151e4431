"""Scheduling, the second person's approval, and members' notices."""

from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError

from auctions.rulebook import changes
from auctions.rulebook.models import Change, MinimumVolume, Product, VenueSettings
from participants.models import Notification
from tests.rulebook.market import reason, stream
from tests.rulebook.staff import Staff, page_of
from tests.support.people import client_for, make_user

MOMENT = (datetime.now(UTC) + timedelta(days=30)).replace(hour=9, minute=0, second=0, microsecond=0)
TYPED = f"{MOMENT:%Y-%m-%dT%H:%M}"


@pytest.fixture
def volume_page(stored):
    return page_of("minimumvolume", "change", MinimumVolume.objects.get(underlying="Si").pk)


@pytest.fixture
def four_eyes(db):
    VenueSettings.objects.update(second_approval=True)


def volume():
    return MinimumVolume.objects.get(underlying="Si").volume


def decide(staff, **buttons):
    return staff.client.post(page_of("change", "change", Change.objects.first().pk), buttons, follow=True)


def subjects(user):
    return list(Notification.objects.filter(user=user).order_by("pk").values_list("subject", flat=True))


def test_members_get_a_notice_and_see_the_value_in_force(market, operator, volume_page):
    trader = make_user("M2")
    operator.change(volume_page, volume="2000")
    market.publish()
    notice = Notification.objects.get(user=trader)
    assert "Minimum volume: 1,500 lots → 2,000 lots\nReason: As agreed." in notice.body
    assert operator.user.email not in notice.body
    assert "2,000 lots" in client_for(trader).get(notice.link, {"product": "FUT"}).text


def test_a_scheduled_change_waits_for_its_time(market, operator, volume_page):
    trader = make_user("M2")
    operator.change(volume_page, effective_at=TYPED, volume="2000")
    assert "still to come" in operator.get(volume_page).text
    changes.apply_due(MOMENT - timedelta(microseconds=1))
    market.publish()
    assert reason(stream(market, 1500)) is None
    changes.apply_due(MOMENT)
    market.publish()
    assert reason(stream(market, 1500)) == "below_min_volume"
    title = "Minimum volume Si changed"
    assert subjects(trader) == [f"From {MOMENT:%Y-%m-%d} 09:00 UTC: {title}", title]


def test_a_scheduled_change_records_what_it_really_replaced(operator, volume_page):
    operator.change(volume_page, effective_at=TYPED, volume="2000")
    operator.change(volume_page, volume="1800")
    changes.apply_due(MOMENT)
    assert Change.objects.last().differences == [["Minimum volume", "1,800 lots", "2,000 lots"]]


def test_a_withdrawn_change_never_happens_and_members_are_told(operator, volume_page):
    trader = make_user("M2")
    operator.change(volume_page, effective_at=TYPED, volume="2000")
    assert "The change was withdrawn." in decide(operator, _stop="", why="Too soon.").text
    changes.apply_due(MOMENT)
    assert volume() == 1500
    assert subjects(trader)[-1] == "Called off: Minimum volume Si changed"


def test_a_change_that_no_longer_fits_fails_alone_and_its_author_is_told(operator, volume_page):
    page = page_of("product", "change", Product.objects.get(code="OPT").pk)
    operator.change(page, effective_at=TYPED, rcross_enabled="on")
    operator.change(volume_page, effective_at=TYPED, volume="2000")
    operator.change(page, commodity_option="on")
    changes.apply_due(MOMENT)
    assert (Product.objects.get(code="OPT").rcross_enabled, volume()) == (False, 2000)
    assert subjects(operator.user) == ["Failed: Product OPT changed"]
    assert "RFC only" in operator.get(page_of("change", "change", Change.objects.last().pk)).text


def test_a_second_person_must_approve(four_eyes, operator, colleague, volume_page):
    trader = make_user("M2")
    operator.change(volume_page, volume="2000")
    assert subjects(colleague.user) == ["Please review: Minimum volume Si changed"]
    assert "someone other than its author" in decide(operator, _approve="").text
    assert decide(Staff("Auditor"), _approve="").status_code == 403
    assert decide(Staff("Auditor"), _stop="", why="No.").status_code == 403
    changes.apply_due(MOMENT)
    assert (volume(), subjects(trader), list(changes.announced())) == (1500, [], [])

    decide(colleague, _approve="")
    assert (volume(), Change.objects.get().approved_by) == (2000, colleague.user.email)
    assert "Someone has acted first" in decide(colleague, _approve="").text
    assert len(subjects(trader)) == 1


def test_an_approved_change_still_waits_for_its_time(four_eyes, operator, colleague, volume_page):
    operator.change(volume_page, effective_at=TYPED, volume="2000")
    decide(colleague, _approve="")
    assert volume() == 1500
    changes.apply_due(MOMENT)
    assert volume() == 2000


def test_a_rejection_needs_a_reason_and_is_final(four_eyes, operator, colleague, volume_page):
    operator.change(volume_page, volume="2000")
    decide(colleague, _stop="", why="")
    assert Change.objects.get().status == "pending"
    decide(colleague, _stop="", why="Too high.")
    assert Notification.objects.get(user=operator.user).body == "Too high."
    with pytest.raises(ValidationError, match="rejected"):
        changes.approve(Change.objects.get(), "third@venue.example")


def test_the_approver_is_told_what_a_tick_does_too(market, four_eyes, operator, colleague):
    operator.change(page_of("product", "change", Product.objects.get(code="OPT").pk), tick="0.05")
    assert (
        "No order is resting in OPT"
        in colleague.get(page_of("change", "change", Change.objects.get().pk)).text
    )


def test_only_someone_who_is_alone_can_turn_approval_off_alone(four_eyes, operator):
    page = page_of("venuesettings", "change", 1)
    operator.change(page, second_approval=False)
    assert not VenueSettings.current().second_approval
    operator.change(page, second_approval="on")
    Staff("Market operations")
    operator.change(page, second_approval=False)
    assert VenueSettings.current().second_approval


@pytest.mark.parametrize("embedded", [True, False])
def test_approval_starts_on_in_production_only(settings, embedded):
    settings.EMBEDDED = embedded
    assert VenueSettings().second_approval is not embedded
