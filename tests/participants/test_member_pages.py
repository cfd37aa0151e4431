import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from participants import access, applications, keys
from participants.models import Account, ApiKey, Firm, Itm, Notification, User
from participants.notifications import for_key, notify
from tests.support.people import client_for, make_key, make_member, make_user


def errors(page):
    return dict(page.context["form"].errors)


def key_on(page):
    return re.search(r'id="key">(\w+)<', page.text)[1]


def test_an_account_brings_its_firm_and_no_powers_of_its_own_choosing(portal):
    typed = {"code": " m1 ab 001", "kind": "house", "collateral": "1000000", "lp": "on"}
    assert portal.post("/membership/accounts/new/", typed).url == "/membership/"
    account = Account.objects.get(code="M1AB001")
    assert (account.firm.code, account.kind, account.collateral, account.lp) == ("M1AB", "house", 0, False)


@pytest.mark.parametrize(
    ("kind", "code", "message"),
    [
        ("account", "M1001", "An account's code is 7 capital letters or digits."),
        ("account", "M100001", "Account with this Code already exists."),
        ("account", "M200001", "Start the code with the member's own, M1."),
        ("account", "M299999", "Start the code with the member's own, M1."),
        ("account", "M1ZZ001", "Firm M1ZZ has been retired."),
        ("firm", "M100", "You already have a firm M100."),
        ("firm", "M200", "Start the code with the member's own, M1."),
        ("itm", "M2A", "Start the code with the member's own, M1."),
        ("itm", "M1É", "An ITM's code is 3 to 12 capital letters or digits."),
    ],
)
def test_a_bad_code_is_explained_and_says_nothing_of_other_members(kind, code, message, portal, member):
    make_member("M2")
    Firm.objects.create(member=member, code="M1ZZ", retired=True)
    page = portal.post(f"/membership/{kind}s/new/", {"code": code, "kind": "house", "name": "Kept"})
    assert errors(page) == {"code": [message]}
    assert 'value="Kept"' in page.text


def test_only_a_records_name_can_change(portal):
    account = Account.objects.get(code="M100001")
    portal.post(f"/membership/accounts/{account.pk}/", {"name": "Fund", "code": "M100009", "kind": "house"})
    account.refresh_from_db()
    assert (account.name, account.code, account.kind) == ("Fund", "M100001", "client")


def test_a_retired_itm_is_kept_and_its_keys_stop(portal):
    secret, itm = make_key("M1A"), Itm.objects.get(code="M1A")
    portal.post(f"/membership/itms/{itm.pk}/retire/")
    assert Itm.objects.get(code="M1A").retired
    Itm.objects.update(retired=False)
    assert keys.authenticate(secret) is None


def test_what_is_in_use_cannot_be_retired(portal, application):
    account = application.account
    assert "under way" in portal.post(f"/membership/accounts/{account.pk}/retire/", follow=True).text
    assert (
        "still has accounts" in portal.post(f"/membership/firms/{account.firm_id}/retire/", follow=True).text
    )
    assert not Account.objects.filter(retired=True).exists()


def test_a_key_is_shown_once_and_stored_hashed(portal):
    page = portal.post("/membership/keys/new/", {"itm": Itm.objects.get(code="M1B").pk, "powers": "trading"})
    secret = key_on(page)
    assert "no-store" in page["Cache-Control"]
    assert secret not in portal.get("/membership/keys/").text + str(list(ApiKey.objects.values()))
    holder = keys.authenticate(secret)
    assert (holder.itms, holder.can_trade, holder.accounts) == (("M1B",), True, None)
    assert [keys.authenticate(guess) for guess in (secret[:-1], "", "\0\ud800")] == [None] * 3


def test_a_rotated_key_keeps_its_powers_and_a_revoked_one_is_over(portal):
    old = make_key("M1A", read_only=True, accounts=["M100001"])
    first = ApiKey.objects.get()
    new = key_on(portal.post(f"/membership/keys/{first.pk}/rotate/"))
    holder = keys.authenticate(new)
    assert (keys.authenticate(old), holder.can_trade, holder.accounts) == (None, False, ("M100001",))
    assert "has been revoked" in portal.post(f"/membership/keys/{first.pk}/rotate/", follow=True).text

    portal.post(f"/membership/keys/{holder.key.pk}/revoke/")
    assert keys.authenticate(new) is None


def test_another_members_itms_and_accounts_cannot_be_chosen(portal):
    other = make_member("M2")
    itm, account = other.itms.first().pk, other.accounts.first().pk
    key = portal.post("/membership/keys/new/", {"itm": itm, "powers": "trading", "accounts": account})
    assert set(errors(key)) == {"itm", "accounts"}
    user = {"email": "t@m1.example", "role": "trader", "scope": "tied", "itms": itm, "accounts": account}
    assert set(errors(portal.post("/membership/users/new/", user))) == {"itms", "accounts"}


def test_an_invited_trader_is_tied_to_itms_and_accounts(portal, member, committed, mailoutbox):
    chosen = {"itms": member.itms.last().pk, "accounts": member.accounts.first().pk}
    with committed():
        typed = {"email": "T@m1.example", "role": "trader", "scope": "tied", "is_staff": "on", **chosen}
        page = portal.post("/membership/users/new/", typed)
    assert page.context["link"] in mailoutbox[0].body
    user = User.objects.get(email="t@m1.example")
    trader = access.of_user(user)
    assert (trader.itms, trader.accounts, trader.trading_accounts) == (("M1B",), None, ("M100001",))
    assert not user.is_staff


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"role": "trader"}, "itms"),
        ({"scope": "confined"}, "accounts"),
        ({"role": "administrator", "scope": "confined"}, "scope"),
        ({"email": "ADMIN@m1.example"}, "email"),
    ],
)
def test_a_user_that_makes_no_sense_is_refused(typed, field, portal):
    page = portal.post(
        "/membership/users/new/", {"email": "t@m1.example", "role": "risk", "scope": "all"} | typed
    )
    assert list(errors(page)) == [field]


def test_a_colleague_is_suspended_reinstated_removed_and_invited_again(portal):
    user = make_user("M1")

    def after(action):
        portal.post(f"/membership/users/{user.pk}/{action}/")
        return User.objects.get(pk=user.pk).status

    steps = ["invite", "suspend", "invite", "reinstate", "remove", "reinstate", "invite"]
    statuses = ["active", "suspended", "suspended", "active", "removed", "removed", "invited"]
    assert [after(step) for step in steps] == statuses


def test_an_administrator_cannot_lock_the_member_out(portal, administrator):
    for page in ("", "suspend/", "remove/"):
        assert portal.post(f"/membership/users/{administrator.pk}/{page}").status_code == 404


def test_a_clients_user_meets_only_the_clients_accounts(member, application):
    client_user = make_user(member, itms=["M1A"], accounts=["M100001"], confined=True)
    key = keys.authenticate(make_key("M1A", accounts=["M100001"]))
    make_member("M2")
    for whom, account in [(None, None), ("M1", None), ("M1", "M100001"), ("M1", "M100002"), ("M2", None)]:
        notify(whom, f"{whom} {account}", account=account)
    heard = ["M1 M100001", "None None"]
    assert [each.subject for each in client_user.notifications.all()] == heard
    assert [each.subject for each in for_key(key)] == heard

    visitor = client_for(client_user)
    pages = ("/membership/", "/membership/?q=M1", "/membership/itms/", "/applications/", "/notifications/")
    seen = "".join(visitor.get(page).text for page in pages)
    assert [code in seen for code in ("M100001", "M1A", "M100002", "M1B")] == [True, True, False, False]
    assert visitor.get(application.get_absolute_url()).status_code == 404


def test_a_notification_is_new_until_it_has_been_seen(portal):
    notify("M1", "Two\nlines")
    assert Notification.objects.exclude(user=None).get().subject == "Two lines"
    assert [">New<" in portal.get("/notifications/").text for _ in range(2)] == [True, False]


def test_no_pages_queries_grow_with_its_rows(portal, member, applicant):
    def add_rows(number):
        account = Account.objects.create(member=member, code=f"M1{number:02}009", kind="house")
        make_key(Itm.objects.create(member=member, code=f"M1X{number}"), accounts=[account.code])
        make_user(member, accounts=[account.code])
        applications.open_application(applicant, account.code, submit=True)

    def count_queries():
        with CaptureQueriesContext(connection) as queries:
            for page in ("", "itms/", "users/", "keys/", "users/new/", "keys/new/"):
                assert portal.get(f"/membership/{page}").status_code == 200
            portal.get("/applications/")
            portal.get("/notifications/")
        return len(queries)

    add_rows(0)
    few = count_queries()
    for number in range(1, 5):
        add_rows(number)
    assert count_queries() == few


@pytest.mark.parametrize(
    ("powers", "trades", "kills", "administers"),
    [
        ("trading", True, False, False),
        ("read_only", False, False, False),
        ("risk", False, True, False),
        ("administrator", True, True, True),
    ],
)
def test_a_key_has_the_powers_chosen_and_keeps_them_when_rotated(portal, powers, trades, kills, administers):
    page = portal.post("/membership/keys/new/", {"itm": Itm.objects.get(code="M1A").pk, "powers": powers})
    access = keys.authenticate(keys.rotate(page.context["key"])[1])
    assert (access.can_trade, access.can_kill, access.can_administer) == (trades, kills, administers)


def test_a_key_for_the_whole_member_cannot_be_confined(portal, member):
    chosen = {"itm": member.itms.first().pk, "powers": "risk", "accounts": member.accounts.first().pk}
    assert "acts for the whole member" in portal.post("/membership/keys/new/", chosen).text
    assert not ApiKey.objects.exists()
