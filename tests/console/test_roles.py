import re

import pytest
from django.contrib import admin
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Group, Permission
from django.urls import reverse
from django.utils.html import strip_tags

from auctions.clearing import follower
from auctions.rulebook import changes
from auctions.rulebook.models import Product
from participants.models import Member
from tests.console.floor import text
from tests.support.people import client_for, make_staff, make_user
from venue.console import navigation
from venue.console.operations.views import INTERVENTIONS
from venue.console.roles import AUDITOR, MEMBERSHIP, OPERATIONS, SURVEILLANCE

ROLES = {OPERATIONS, MEMBERSHIP, SURVEILLANCE, AUDITOR}
OPEN_TO = {
    "journal/": ROLES,
    "operations/": ROLES,
    "dashboard/now/": ROLES,
    "surveillance/": {OPERATIONS, SURVEILLANCE, AUDITOR},
    "what-if/": {OPERATIONS, SURVEILLANCE},
    **{f"operations/{name}/": {OPERATIONS} for name in INTERVENTIONS},
    "rulebook/product/add/": {OPERATIONS},
    "participants/member/add/": {MEMBERSHIP},
    "participants/staffuser/add/": set(),
}
FORGED = {"post": "yes", "_save": "Save", "quantity": 1, "reason": "Forged", "change_message": "Forged"}


@pytest.mark.parametrize("role", sorted(ROLES))
def test_a_role_opens_its_own_pages_and_no_others(floor, role):
    client = client_for(make_staff(role))
    statuses = {path: client.get(f"/console/{path}").status_code for path in OPEN_TO}
    assert statuses == {path: 200 if role in roles else 403 for path, roles in OPEN_TO.items()}
    client.post("/console/operations/halt/", {"scope": "venue", "reason": "Drill"})
    assert floor.refusal("M1") == ("halted" if role == OPERATIONS else None)


def test_the_sidebar_places_every_list_and_names_no_other(db):
    placed = {
        each.model for entries in navigation.SECTIONS.values() for each in entries if hasattr(each, "model")
    }
    assert placed == {model._meta.label_lower for model in admin.site._registry}


def test_a_page_is_headed_as_it_is_in_the_sidebar(console):
    heading = re.search("(?s)<h1.*?</h1>", console.get("/console/admin/logentry/").content.decode())[0]
    assert strip_tags(heading).split()[:4] == ["Administration", "chevron_right", "Audit", "trail"]


def test_the_auditor_holds_every_view_of_the_console_and_nothing_else(db):
    held = set(Group.objects.get(name=AUDITOR).permissions.values_list("codename", flat=True))
    assert {f"view_{model._meta.model_name}" for model in admin.site._registry} <= held
    assert all(codename.startswith("view_") for codename in held)


def test_no_role_may_write_a_register_or_a_history(db):
    writes = Permission.objects.filter(group__name__in=ROLES).exclude(codename__startswith="view_")
    others = writes.exclude(content_type__model__in=("pricereview", "transfer"))
    assert not others.filter(content_type__app_label__in=("clearing", "admin", "auth")).exists()
    assert not writes.filter(codename__contains="historical").exists()


def test_staff_with_no_role_and_members_see_nothing(floor):
    floor.open_rfc()
    newcomer = make_staff(AUDITOR)
    newcomer.groups.clear()
    page = text(client_for(newcomer).get("/console/"))
    assert "You have no role yet." in page
    assert "Alder" not in page
    for user in (newcomer, make_user("M1", "administrator")):
        client = client_for(user)
        assert {client.get(f"/console/{path}", follow=True).status_code for path in OPEN_TO} == {403}


def test_a_superuser_cannot_add_change_or_delete_any_record_of_the_past(floor):
    floor.rfc()
    floor.last_look("M2", "decline")
    follower.catch_up()
    superuser = make_staff()
    client = client_for(superuser)
    LogEntry.objects.create(user=superuser, action_flag=CHANGE)
    product = Product.objects.get(code="FUT")
    product.name = "Renamed"
    changes.propose(product, author="someone", reason="Clearer")
    kept = [
        model
        for model in admin.site._registry
        if model._meta.app_label in ("clearing", "admin") or model._meta.label == "rulebook.Change"
    ]
    tried = set()
    for model in kept:
        page = f"/console/{model._meta.app_label}/{model._meta.model_name}/"
        before = list(model._default_manager.values())
        # A deposit or a withdrawal is proposed here, and then is as fixed as the rest.
        if model.__name__ != "Transfer":
            assert client.post(f"{page}add/").status_code in (403, 404), page
        if row := model._default_manager.first():
            tried.add(model.__name__)
            for view in ("change", "delete"):
                edited = {name: value or "" for name, value in before[0].items()} | FORGED
                assert client.post(f"{page}{row.pk}/{view}/", edited).status_code != 302, (page, view)
            delete = {"action": "delete_selected", "_selected_action": row.pk, "post": "yes"}
            client.post(page, delete)
        assert list(model._default_manager.values()) == before
    assert tried >= {"Trade", "Auction", "Penalty", "Contract", "Position", "LogEntry", "Change"}

    member = Member.objects.get(code="M1")
    version = reverse("admin:participants_member_simple_history", args=[member.pk, member.history.first().pk])
    for url in (
        version,
        "/console/journal/",
        "/console/journal/1/",
        "/console/trades/T1/",
        "/console/auctions/rfc/1/",
    ):
        assert client.post(url).status_code in (403, 405), url
