"""A page that was opened before someone else's change does not undo it."""

import pytest
from django.contrib.auth.models import Group
from django.test import Client
from django.urls import reverse

from participants import applications, retirement, users, walls
from participants.models import Account, Firm, Itm, Member
from tests.rulebook.staff import values_on
from tests.support.people import client_for, make_key, make_staff, make_user

pytestmark = pytest.mark.django_db


class Tab:
    def __init__(self, client, url):
        self.client, self.url = client, url
        self.values = values_on(client.get(url))

    def save(self, **edits):
        """False unticks a box. The tab then shows what came back."""
        sent = {name: value for name, value in (self.values | edits).items() if value is not False}
        page = self.client.post(self.url, sent, follow=True)
        self.values = values_on(page)
        return page.text


def console_tab(client, record, model=None):
    name = model or record._meta.model_name
    return Tab(client, reverse(f"admin:participants_{name}_change", args=[record.pk]))


def fresh(record):
    return type(record).objects.get(pk=record.pk)


@pytest.mark.parametrize("flag", ["suspended", "retired"])
@pytest.mark.parametrize("model", [Member, Account, Itm, Firm])
def test_renaming_undoes_no_suspension_or_retirement(model, flag, console, member):
    record = model.objects.filter(code__startswith="M1").first()
    flag = "retired" if model is Firm else flag
    tab = console_tab(console, record)
    model.objects.filter(pk=record.pk).update(**{flag: True})
    assert f"Kept theirs: {flag.capitalize()}" in tab.save(name="Renamed", reason="Asked.")
    assert (fresh(record).name, getattr(fresh(record), flag)) == ("Renamed", True)


def test_a_reinstatement_is_not_undone_either(console, member):
    Member.objects.update(suspended=True)
    tab = console_tab(console, member)
    Member.objects.update(suspended=False, walled=True)
    tab.save(name="Renamed", reason="Asked.")
    assert Member.objects.values_list("name", "suspended", "walled").get() == ("Renamed", False, True)


def test_two_edits_of_one_field_conflict_until_the_second_is_confirmed(console, member):
    itm = Itm.objects.get(code="M1A")
    first, second = console_tab(console, itm), console_tab(console, itm)
    first.save(throttle_per_second=5, reason="A flood.")
    assert "someone has changed this to “5”" in second.save(throttle_per_second=900, reason="Asked.")
    assert fresh(itm).throttle_per_second == 5
    second.save()
    assert fresh(itm).throttle_per_second == 900


def test_a_users_page_keeps_the_powers_that_were_taken_away(console, portal, member):
    trader = make_user(member)
    tabs = console_tab(console, trader), Tab(portal, f"/membership/users/{trader.pk}/")
    trader.itms.remove(Itm.objects.get(code="M1A"))
    users.suspend(trader)
    tabs[0].save(name="Desk")
    tabs[1].save(scope="tied", accounts=member.accounts.first().pk)
    trader = fresh(trader)
    assert (trader.name, trader.scope, trader.status, trader.itms.get().code) == (
        "Desk",
        "tied",
        "suspended",
        "M1B",
    )


def test_a_staff_users_page_gives_back_no_role(reviewer):
    tab = console_tab(client_for(make_staff()), reviewer, "staffuser")
    reviewer.groups.set(Group.objects.filter(name="Auditor"))
    tab.save(name="Reviewer")
    assert (fresh(reviewer).name, reviewer.groups.get().name) == ("Reviewer", "Auditor")


def test_the_members_own_forms(portal, member, application, applicant):
    itm = Itm.objects.get(code="M1A")
    paths = (f"/membership/itms/{itm.pk}/", "/membership/settings/", f"/applications/{application.pk}/form/")
    record, settings, form = (Tab(portal, path) for path in paths)
    Itm.objects.update(name="Theirs")
    walls.set_wall(member, True, author="Someone")
    applications.update(application, applicant, underlyings="BR")

    assert "changed this to “Theirs”" in record.save(name="Mine")
    retirement.retire(itm, author="Someone")
    assert "has been retired, so nothing was changed" in record.save()
    settings.save()
    form.save(contact_phone="1")
    assert fresh(member).walled
    assert (fresh(application).underlyings, fresh(application).contact_phone) == ("BR", "1")


def test_no_application_is_approved_on_a_form_that_has_since_changed(console, in_review, applicant):
    tab = console_tab(console, in_review)
    tab.values["seen"] = tab.values["seen"][:1]
    applications.update(in_review, applicant, underlyings="Everything")
    assert "Form changed: underlyings of interest" in tab.save(action="approve")
    assert fresh(in_review).status == "in_review"
    tab.save(action="approve")
    assert fresh(in_review).status == "approved"


def test_a_program_can_say_what_it_expects(member):
    program = Client(headers={"Authorization": f"Bearer {make_key('M1A', office='administrator')}"})
    user = f"users/{make_user(member).pk}/"

    def patch(path, **body):
        return program.patch(f"/api/v1/membership/{path}", body, content_type="application/json").status_code

    assert [patch(user, itms=[itm], expect={"itms": ["M1B", "M1A"]}) for itm in ("M1A", "M1B")] == [200, 409]
    assert [patch("itms/M1A/", name=name, expect={"name": ""}) for name in "AB"] == [200, 409]
    assert patch(user, name="Desk", expect={"password": ""}) == 400
