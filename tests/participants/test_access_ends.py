"""Access does not outlive its owner: users, their keys and invitations, and retired records."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.contenttypes.models import ContentType
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from auctions.engine.reference import ROLES
from participants import access, applications, appointments, keys, retirement, users
from participants.errors import NotAllowed
from participants.models import Account, ApiKey, Itm, User
from tests.support.people import PASSWORD, client_for, make_key, make_staff, make_user

pytestmark = pytest.mark.django_db


def admin_page(name, *args):
    return reverse(f"admin:participants_{name}", args=args)


def fresh(record):
    return type(record).objects.get(pk=record.pk)


def rest(secret, method, path, **body):
    headers = {"Authorization": f"Bearer {secret}"}
    call = getattr(Client(headers=headers), method)
    return call(f"/api/v1/membership/{path}", body, content_type="application/json")


def invitation_by(author, member, email="new@m1.example"):
    return users.invite(User(email=email, member=member, role="administrator"), author=author)


@pytest.fixture
def leaver(member):
    return make_user(member, "administrator", email="leaver@m1.example")


@pytest.fixture
def secrets(leaver):
    """An owner key that the leaver issued in the portal, and a key that the owner key issued."""
    form = {"itm": Itm.objects.get(code="M1A").pk, "powers": "owner"}
    owner = client_for(leaver).post("/membership/keys/new/", form).context["secret"]
    return owner, rest(owner, "post", "keys/", itm="M1B").json()["key"]


def working(secrets):
    return [keys.authenticate(secret) is not None for secret in secrets]


def test_a_removed_users_keys_are_listed_first_and_then_stop(portal, administrator, leaver, secrets):
    assert portal.get(f"/membership/users/{leaver.pk}/").text.count("will be revoked") == 2
    unrelated = make_key("M1A")
    portal.post(f"/membership/users/{leaver.pk}/remove/")
    users.invite_again(fresh(leaver), author="Someone")
    assert working([*secrets, unrelated]) == [False, False, True]
    assert administrator.notifications.first().body.count(": revoked") == 2


@pytest.mark.parametrize("interface", ["portal", "console", "rest"])
@pytest.mark.parametrize("action", ["suspend", "remove"])
def test_keys_are_handed_over_by_choice(interface, action, portal, console, administrator, leaver, secrets):
    if interface == "rest":
        path = f"users/{leaver.pk}/actions/"
        assert rest(secrets[0], "post", path, action=action, keys_to=leaver.pk).status_code == 409
        rest(secrets[0], "post", path, action=action, keys_to=administrator.pk)
    elif interface == "portal":
        portal.post(f"/membership/users/{leaver.pk}/{action}/", {"keys_to": administrator.pk})
    else:
        console.post(admin_page(f"user_{action}", leaver.pk), {"keys_to": administrator.pk})
    assert (fresh(leaver).is_active, working(secrets)) == (False, [True, True])
    assert {key.holder for key in ApiKey.objects.all()} == {administrator}


def test_keys_pause_with_a_suspension_or_another_role(portal, administrator, leaver, secrets):
    path = f"/membership/users/{leaver.pk}/"
    portal.post(f"{path}suspend/")
    assert working(secrets) == [False, False]
    assert portal.get("/membership/keys/").text.count(">Paused<") == 2
    portal.post(f"{path}reinstate/")
    assert working(secrets) == [True, True]

    portal.post(path, {"role": "risk", "scope": "all"})
    assert working(secrets) == [False, False]
    assert administrator.notifications.first().body.count(": paused") == 2
    portal.post(f"/membership/keys/{ApiKey.objects.first().pk}/take-over/")
    assert working(secrets) == [False, True]


def test_only_an_owner_key_revives_a_former_administrators_keys(administrator, leaver, secrets):
    User.objects.filter(pk=leaver.pk).update(role="risk")
    key, path = make_key("M1A", office="administrator"), f"users/{leaver.pk}/actions/"
    assert rest(key, "post", path, action="remove", keys_to=administrator.pk).status_code == 403


@pytest.mark.parametrize("end", [users.suspend, users.remove])
def test_a_leavers_invitations_are_withdrawn(end, client, member, administrator, leaver, secrets):
    links = [
        invitation_by(leaver.email, member),
        rest(secrets[0], "post", "users/", email="b@m1.example", role="risk").json()["invitation"],
        invitation_by(administrator.email, member, "c@m1.example"),
    ]
    end(leaver)
    assert [client.get(link).status_code for link in links] == [404, 404, 200]
    assert "withdrawn" in client.get(links[0]).text


def test_reinstatement_revives_no_session(portal, leaver):
    unused = client_for(leaver)
    for action in ("suspend", "reinstate"):
        portal.post(f"/membership/users/{leaver.pk}/{action}/")
    assert unused.get("/membership/").url.startswith("/accounts/login/")
    unused.post("/accounts/login/", {"login": leaver.email, "password": PASSWORD})
    assert unused.get("/membership/").status_code == 200


@pytest.mark.parametrize("how", ["action", "tick box", "after the member's own"])
def test_only_staff_undo_the_venues_suspension(how, portal, console, administrator, client):
    trader = make_user("M1")
    form = {"role": "trader", "scope": "all", "itms": [itm.pk for itm in trader.itms.all()]}
    if how == "after the member's own":
        users.suspend(trader)
    console.post(admin_page("user_change" if how == "tick box" else "user_suspend", trader.pk), form)
    assert administrator.notifications.get().subject == f"The venue has suspended {trader}"
    assert "Only they" in client.post("/accounts/login/", {"login": trader.email, "password": PASSWORD}).text

    portal.post(f"/membership/users/{trader.pk}/reinstate/")
    refused = rest(make_key("M1A", office="owner"), "post", f"users/{trader.pk}/actions/", action="reinstate")
    assert (refused.json()["reason"], fresh(trader).status) == ("barred_by_venue", "suspended")
    console.post(admin_page("user_change", trader.pk), form | {"is_active": "on"})
    assert (fresh(trader).status, fresh(trader).barred_by_venue) == ("active", False)


def test_removing_and_inviting_again_is_no_way_round_the_venue(portal):
    trader = make_user("M1")
    users.suspend(trader, by_venue=True)
    for action in ("remove", "invite"):
        portal.post(f"/membership/users/{trader.pk}/{action}/")
    assert fresh(trader).status == "removed"


def test_inviting_again_from_the_console_undoes_no_suspension(console, administrator):
    users.suspend(administrator, by_venue=True)
    assert "Reinstate them first" in console.post(admin_page("user_reset_sign_in", administrator.pk)).text
    assert fresh(administrator).status == "suspended"


def test_an_expired_invitation_shows_and_no_reset_gets_round_it(portal, client, member, mailoutbox):
    link = invitation_by("Someone", member)
    User.objects.filter(email="new@m1.example").update(invited_at=timezone.now() - timedelta(days=7))
    assert "Invitation expired" in portal.get("/membership/users/").text
    assert "It expired on" in client.get(link).text
    client.post("/accounts/password/reset/", {"email": "new@m1.example"})
    (mail,) = mailoutbox
    assert "http" not in mail.body
    assert "no longer works" in mail.body


def test_of_two_administrators_who_remove_each_other_one_stays(administrator, leaver):
    first, second = access.of_user(administrator), access.of_user(leaver)
    with appointments.administering(first):
        users.remove(fresh(leaver))
    with pytest.raises(NotAllowed, match="Your own access"), appointments.administering(second):
        users.remove(fresh(administrator))
    assert fresh(administrator).status == "active"


def test_of_two_superusers_who_remove_each_other_one_stays(monkeypatch):
    first, second = make_staff(), make_staff()
    listed = users.dependents_of

    def removed_meanwhile(user):
        monkeypatch.undo()
        users.remove(first)
        return listed(user)

    monkeypatch.setattr(users, "dependents_of", removed_meanwhile)
    assert client_for(first).post(admin_page("staffuser_remove", second.pk)).status_code == 403
    assert fresh(second).is_active


def test_retiring_an_itm_lists_and_ends_what_depends_on_it(portal, console, administrator):
    itm, secret = Itm.objects.get(code="M1A"), make_key("M1A")
    stranded, other = make_user("M1", itms=["M1A"]), make_user("M1")
    listed = rest(make_key("M1B", office="administrator"), "get", "itms/M1A/dependents/").json()["results"]
    outcomes = ["revoked", "left with no ITM to trade from", "taken off this ITM", *["revoked"] * len(ROLES)]
    assert sorted(each["outcome"] for each in listed) == sorted(outcomes)
    for page in (portal.get(f"/membership/itms/{itm.pk}/"), console.get(admin_page("itm_change", itm.pk))):
        assert all(each["name"] in page.text for each in listed)

    portal.post(f"/membership/itms/{itm.pk}/retire/")
    assert fresh(itm).retired_by_member
    assert stranded.email in administrator.notifications.get().body
    assert (other.notifications.get().subject, other.notifications.get().body) == (
        "admin@m1.example has retired ITM M1A",
        "",
    )
    console.post(admin_page("itm_change", itm.pk), {"reason": "A mistake."})
    itm = fresh(itm)
    assert (itm.retired, itm.retired_by_member, itm.certified(), itm.users.filter(role="trader").count()) == (
        False,
        False,
        {},
        0,
    )
    assert keys.authenticate(secret) is None

    console.post(admin_page("user_change", stranded.pk), {"role": "trader", "scope": "all"})
    assert fresh(stranded).status == "suspended"


def test_retiring_a_clients_account_ends_only_what_has_no_other(member):
    only, both = (make_key("M1A", accounts=codes) for codes in (["M100001"], ["M100001", "M100002"]))
    client, tied = (
        make_user(member, accounts=["M100001"], confined=True),
        make_user(member, accounts=["M100001"]),
    )
    retirement.retire(Account.objects.get(code="M100001"), author="staff@venue.example")
    assert (working([only, both]), fresh(client).status, fresh(tied).status) == (
        [False, True],
        "suspended",
        "active",
    )
    assert client.notifications.get().subject == "The venue has retired account M100001"
    renamed = rest(make_key("M1A", office="administrator"), "patch", f"users/{tied.pk}/", name="Desk")
    assert (renamed.json()["name"], renamed.json()["accounts"]) == ("Desk", ["M100001"])


@pytest.mark.parametrize("retired_by", ["this release", "1.0.0"])
def test_a_restored_lp_account_must_apply_again(retired_by, portal, console, in_review, reviewer):
    account = applications.move(in_review, reviewer, "approve").account
    assert "can quote now" in portal.get(in_review.get_absolute_url()).text
    if retired_by == "1.0.0":
        Account.objects.filter(pk=account.pk).update(retired=True)
    else:
        portal.post(f"/membership/accounts/{account.pk}/retire/")
    assert "can quote" not in portal.get(in_review.get_absolute_url()).text
    console.post(admin_page("account_change", account.pk), {"kind": "house", "reason": "Back."})
    account = fresh(account)
    assert (account.retired, account.lp, account.lp_code, fresh(in_review).status) == (
        False,
        False,
        "",
        "revoked",
    )


def test_a_retired_members_users_are_mailed_and_told_why(
    console, portal, member, administrator, committed, mailoutbox
):
    link = invitation_by("Someone", member)
    assert (
        "accounts (M100001, M100002) and ITMs (M1A, M1B)"
        in console.get(admin_page("member_change", member.pk)).text
    )
    for records in (member.accounts, member.itms):
        records.update(retired=True)
    with committed():
        console.post(
            admin_page("member_change", member.pk), {"name": member.name, "retired": "on", "reason": "Left."}
        )
    assert sorted(mail.to[0] for mail in mailoutbox) == ["admin@m1.example", "new@m1.example"]
    assert portal.get("/membership/").url.startswith("/accounts/login/")
    for page in (
        portal.post("/accounts/login/", {"login": administrator.email, "password": PASSWORD}),
        Client().get(link),
    ):
        assert "Member M1 is no longer a member" in page.text


def test_the_member_hears_when_staff_revoke_its_key(console, administrator):
    make_key("M1A")
    key = ApiKey.objects.get()
    console.post(admin_page("apikey_revoke", key.pk), {"reason": "It was published."})
    notification = administrator.notifications.get()
    assert notification.subject == f"The venue has revoked API key {key} of M1A"
    assert "It was published." in notification.body


def test_the_upgrade_finds_holders_and_the_venues_suspensions(administrator, leaver, reviewer):
    migration = import_module("participants.migrations.0005_holders_and_bars")
    itm = Itm.objects.get(code="M1A")
    first, _ = keys.issue(itm, author=administrator.email)
    for author in (first.author, leaver.email, ""):
        keys.issue(itm, author=author)
    by_member = make_user("M1")
    User.objects.filter(pk__in=[leaver.pk, by_member.pk]).update(is_active=False)
    LogEntry.objects.create(
        user=reviewer,
        content_type=ContentType.objects.get_for_model(User),
        object_id=leaver.pk,
        action_flag=CHANGE,
        change_message='[{"changed": {"fields": ["Active"]}}]',
    )
    migration.find_holders(apps, None)
    migration.find_barred(apps, None)
    assert [key.holder for key in ApiKey.objects.order_by("pk")] == [administrator, administrator, None, None]
    assert list(User.objects.filter(barred_by_venue=True)) == [leaver]
