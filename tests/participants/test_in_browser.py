"""Each membership form of the console, and the portal's double clicks, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from auctions.standing.models import StandingResponse
from participants import access, applications, idempotency, keys
from participants.models import Account, ApiKey, Certification, Firm, Itm, LpTerms, Member, User
from tests.participants.conftest import FORM
from tests.portal.market import Market
from tests.support.browser import accessibility_violations
from tests.support.people import PASSWORD, make_staff, make_user
from tests.support.portal import fill_in

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(autouse=True)
def _market(visit, venue):
    Market(venue)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def submit(page, label, says, **fields):
    fill_in(page, **fields)
    button(page, label).click()
    expect(page.locator("body")).to_contain_text(says)


def console(page, record, action=None):
    """Open a record's page, or with a model its add form; and follow one of its buttons."""
    path = "add" if isinstance(record, type) else f"{record.pk}/change"
    page.goto(f"/console/participants/{record._meta.model_name}/{path}/")
    if action:
        page.get_by_role("link", name=re.compile(f"{action}$")).click()


def choose_member(page, code):
    page.locator("#select2-id_member-container").click()
    page.get_by_role("option", name=code).click()


def test_every_membership_form_of_the_console(visit):
    page = visit(make_staff())

    console(page, Member)
    page.locator("[name=lei]").press_sequentially("cros shal l00t est0 0167")
    submit(page, "Save", "/join/", name="Larkspur Trading", code="lk", administrator="head@lk.example")
    member = Member.objects.get(code="LK", lei="CROSSHALL00TEST00167")
    for model, fields in (
        (Firm, {"code": "LK01"}),
        (Account, {"code": "LK01001", "kind": "house"}),
        (Itm, {"code": "LKA"}),
        (User, {"email": "desk@lk.example", "role": "trader"}),
    ):
        console(page, model)
        choose_member(page, "LK Larkspur")
        submit(page, "Save", "was added", **fields)
    itm, account, head, desk = member.itms.get(), member.accounts.get(), *member.users.order_by("pk")

    console(page, member, "Invite an administrator")
    submit(page, "Send invitation", "Invited deputy@lk.example", email="deputy@lk.example")
    console(page, desk)
    page.get_by_label("LKA").check()
    submit(page, "Save", "was changed")
    assert desk.itms.get() == itm

    page.goto("/console/participants/certification/")
    page.get_by_role("link", name="Grant a certification").click()
    page.get_by_label("RFS provider").check()
    submit(page, "Grant", "LKA is certified", itm=itm.pk, reason="Known system.")

    application = applications.open_application(access.of_user(head), "LK01001", submit=True, **FORM)
    console(page, application)
    submit(page, "Start review", "Review started")
    submit(page, "Staff-only note", "Looks sound.", text="Looks sound.")
    submit(page, "Assign", "Assigned to nobody", assignee="")
    submit(page, "Approve", "Revoke")
    console(page, account, "Withdraw LP status")
    submit(page, "Withdraw LP status", "no longer a liquidity provider", reason="No quotes.")
    console(page, Certification.objects.get(itm=itm), "Revoke")
    submit(page, "Revoke", "Revoked the certification", reason="It misbehaved.")
    console(page, LpTerms)
    submit(page, "Save", "was added", version="2")

    heir = make_user(member, "administrator")
    key, secret = keys.issue(itm, holder=head)
    console(page, head, "Suspend")
    submit(page, "Suspend", "Suspended by the venue", keys_to=heir.pk)
    assert keys.authenticate(secret)
    submit(page, "Save", "was changed", is_active=True)
    console(page, head, "Invite again")
    submit(page, "Send invitation", "/join/")
    console(page, key, "Revoke")
    submit(page, "Revoke", f"Revoked {key}")
    console(page, head, "Remove")
    submit(page, "Remove", "Removed by the venue")

    page.goto("/console/participants/staffuser/add/")
    page.get_by_label("Auditor").check()
    submit(page, "Save", "/join/", email="audit@venue.example")
    page.get_by_role("link", name="audit@venue.example").last.click()
    page.get_by_label("Surveillance").check()
    submit(page, "Save", "was changed")
    assert User.objects.get(email="audit@venue.example").groups.count() == 2

    other_tab = page.context.new_page()
    for tab in (page, other_tab):
        console(tab, member)
    submit(other_tab, "Save", "was changed", suspended=True, walled=True, reason="Unpaid fees.")
    submit(page, "Save", "Kept theirs: Information wall, Suspended", name="Larkspur", reason="Renamed.")
    assert Member.objects.values_list("name", "suspended", "walled").get(code="LK") == (
        "Larkspur",
        True,
        True,
    )

    console(page, itm)
    expect(page.get_by_text("will be left with no ITM to trade from")).to_be_visible()
    submit(page, "Save", "With it: User desk@lk.example", retired=True, reason="Leaving.")
    console(page, account)
    submit(page, "Save", "was changed", retired=True, reason="Leaving.")
    console(page, account.firm)
    submit(page, "Save", "was changed", retired=True)
    console(page, member)
    submit(page, "Save", "With it: User", retired=True, reason="Left.")
    assert not User.objects.filter(member=member, is_active=True).exists()


def send_twice(page, name):
    """Two requests for certain, as when the second click comes late and the first answer later still."""
    button(page, name).evaluate("""async (button) => {
        const body = new FormData(button.form, button);
        await fetch(button.formAction, { method: "POST", body, redirect: "manual" });
        button.click();
    }""")


def test_double_clicks_and_reloads_in_the_portal_act_once(visit):
    page = visit(make_user("M2", "administrator"))
    issued = ApiKey.objects.filter(name="Quoter")

    page.goto("/membership/keys/new/")
    fill_in(page, name="Quoter")
    send_twice(page, "Issue key")
    assert keys.authenticate(page.locator("#key").inner_text()).key == issued.get()
    idempotency.cache.clear()
    page.reload()
    expect(page.get_by_text(idempotency.ALREADY_SENT)).to_be_visible()
    assert issued.count() == 1

    page.goto("/standing/")
    fill_in(page, symbols="c160", max_quantity=50, limit_price="0.95", daily_limit=500)
    button(page, "Save").dblclick()
    expect(page.get_by_text("Saved, and answering.")).to_be_visible()
    assert StandingResponse.objects.count() == 1

    page.goto("/membership/users/new/")
    fill_in(page, email="new@m2.example", role="risk")
    send_twice(page, "Send invitation")
    newcomer = visit(None)
    newcomer.goto(page.locator("#link").inner_text())
    fill_in(newcomer, name="New", password=PASSWORD, again=PASSWORD)
    send_twice(newcomer, "Join")
    newcomer.wait_for_url(re.compile("/trade/"))

    newcomer.goto("/trade/?symbol=C160")
    with newcomer.expect_request("**/trade/watch/") as sent:
        button(newcomer, "Watch").dblclick()
    expect(button(newcomer, "Watch")).to_have_attribute("aria-pressed", "true")
    assert sent.value.headers["idempotency-key"]

    page.goto("/membership/settings/")
    submit(page, "Save", "The information wall is up.", walled=True)
    assert accessibility_violations(page) == []
