"""What a key with an administrator's powers can do, and what takes an owner's."""

import pytest

from participants.models import ApiKey, Notification
from tests.api.clients import Rest, picked, refusal
from tests.api.market import order
from tests.api.test_commands import OPERATIONS, some_path
from tests.support.people import make_key, make_user


@pytest.fixture
def admin(api):
    return api(office="administrator")


@pytest.fixture
def owner(api):
    return api(office="owner")


def told(user):
    return list(Notification.objects.filter(user=user).order_by("pk").values_list("subject", flat=True))


def test_no_other_key_administers(api):
    routes = [each for each in OPERATIONS if each[2].startswith("membership/") and each[1] != "membership"]
    assert routes
    for client in (api(), api(accounts=["M100001"]), api(office="risk"), api(read_only=True)):
        for method, name, route in routes:
            assert client.request(method, some_path(name, route)).status_code == 403, route


def test_a_new_account_itm_and_key_can_trade_until_the_itm_is_retired(market, admin):
    account = admin.post("membership/accounts/", {"code": "m107001", "kind": "client", "name": "Fund"})
    assert picked([account.json()], "code", "firm", "kind") == [("M107001", "M107", "client")]
    assert admin.post("membership/itms/", {"code": "M1C"}).status_code == 201
    issued = admin.post("membership/keys/", {"itm": "M1C", "accounts": ["M107001"]}).json()
    market.publish()
    program = Rest(issued["key"])
    assert program.post("commands/", order("M107001")).status_code == 200
    assert refusal(program.post("commands/", order("M100001"))) == (409, "unknown_account")
    assert admin.request("delete", "membership/itms/M1C/").status_code == 204
    market.publish()
    assert admin.results("working-orders/") == []
    assert refusal(program.get("me/")) == (401, "not_authenticated")


def test_records_obey_the_portals_rules(admin):
    assert admin.post("membership/firms/", {"code": "M109"}).status_code == 201
    assert admin.patch("membership/firms/M109/", {"name": "Ninth"}).json()["name"] == "Ninth"
    for path, body in (
        ("firms", {"code": "M109"}),
        ("firms", {"code": "M209"}),
        ("accounts", {"code": "M200009", "kind": "house"}),
        ("itms", {"code": "M1A"}),
    ):
        response = admin.post(f"membership/{path}/", body)
        assert (*refusal(response), response.json()["field"]) == (400, "invalid", "code"), body
    assert refusal(admin.request("delete", "membership/firms/M100/")) == (409, "in_use")


def test_a_user_is_invited_changed_and_suspended(admin):
    made = admin.post(
        "membership/users/", {"email": "Desk@m1.example", "role": "trader", "itms": ["M1B"]}
    ).json()
    assert picked([made], "email", "standing", "itms") == [("desk@m1.example", "invited", ["M1B"])]
    assert "/join/" in made["invitation"]
    path = f"membership/users/{made['id']}/"
    changed = admin.patch(path, {"scope": "confined", "accounts": ["M100001"]}).json()
    assert picked([changed], "role", "itms", "accounts") == [("trader", ["M1B"], ["M100001"])]
    for body in ({"itms": []}, {"itms": ["M2A"]}, {"accounts": ["M200001"]}):
        assert refusal(admin.patch(path, body)) == (400, "invalid")
    for action, standing in (("suspend", "suspended"), ("remove", "removed"), ("invite", "invited")):
        assert admin.post(f"{path}actions/", {"action": action}).json()["standing"] == standing
    assert admin.results("membership/users/") == [changed]


def test_a_key_is_shown_once_rotated_and_revoked(admin):
    first = admin.post("membership/keys/", {"itm": "M1B", "read_only": True}).json()
    second = admin.post(f"membership/keys/{first['id']}/rotate/").json()
    assert refusal(Rest(first["key"]).get("me/")) == (401, "not_authenticated")
    assert picked([Rest(second["key"]).get("me/").json()], "itm", "read_only") == [("M1B", True)]
    assert second["key"].encode() not in admin.get("membership/keys/").content
    assert admin.request("delete", f"membership/keys/{second['id']}/").status_code == 204
    assert refusal(Rest(second["key"]).get("me/")) == (401, "not_authenticated")


def test_an_administrator_key_cannot_make_or_unmake_an_administrator(admin):
    chief = f"membership/users/{make_user('M1', 'administrator').pk}/"
    invitation = {"email": "new@m1.example", "role": "administrator"}
    assert refusal(admin.post("membership/users/", invitation)) == (403, "not_permitted")
    trader = f"membership/users/{make_user('M1', itms=['M1A']).pk}/"
    assert refusal(admin.patch(trader, {"role": "administrator"})) == (403, "not_permitted")
    assert refusal(admin.patch(chief, {"role": "risk"})) == (403, "not_permitted")
    assert refusal(admin.post(f"{chief}actions/", {"action": "remove"})) == (403, "not_permitted")
    for office in ApiKey.Office.values:
        asked = admin.post("membership/keys/", {"itm": "M1A", "office": office})
        assert refusal(asked) == (403, "not_permitted")
    own = ApiKey.objects.get(office="administrator")
    assert refusal(admin.post(f"membership/keys/{own.pk}/rotate/")) == (403, "not_permitted")


def test_an_owner_key_appoints_administrators_and_they_are_told(owner):
    chief, deputy, outsider = (make_user(code, "administrator") for code in ("M1", "M1", "M2"))
    trader = make_user("M1", itms=["M1A"])
    invited = owner.post("membership/users/", {"email": "new@m1.example", "role": "administrator"})
    assert picked([invited.json()], "role", "standing") == [("administrator", "invited")]
    assert owner.patch(f"membership/users/{trader.pk}/", {"name": "Desk"}).status_code == 200
    removed = owner.post(f"membership/users/{deputy.pk}/actions/", {"action": "remove"})
    assert removed.json()["standing"] == "removed"
    news = [
        "An owner key invited an administrator, new@m1.example",
        f"An owner key removed an administrator, {deputy.email}",
    ]
    assert [told(user) for user in (chief, deputy, trader, outsider)] == [news, news, [], []]
    promoted = owner.patch(f"membership/users/{trader.pk}/", {"role": "administrator"})
    assert promoted.json()["role"] == "administrator"
    assert told(chief)[2:] == [f"An owner key changed an administrator, {trader.email}"]


def test_an_owner_key_cannot_unseat_the_last_administrator_who_has_joined(owner):
    chief = make_user("M1", "administrator")
    owner.post("membership/users/", {"email": "new@m1.example", "role": "administrator"})
    path = f"membership/users/{chief.pk}/"
    attempts = [owner.post(f"{path}actions/", {"action": action}) for action in ("suspend", "remove")]
    attempts.append(owner.patch(path, {"role": "risk"}))
    assert {refusal(each) for each in attempts} == {(409, "last_administrator")}
    chief.refresh_from_db()
    assert (chief.role, chief.standing, len(told(chief))) == ("administrator", "active", 1)
    assert owner.patch(path, {"name": "Chief"}).json()["name"] == "Chief"


@pytest.mark.parametrize("office", ApiKey.Office.values)
def test_an_owner_key_issues_and_rotates_a_key_of_any_office(owner, office):
    chief = make_user("M1", "administrator")
    first = owner.post("membership/keys/", {"itm": "M1B", "office": office}).json()
    second = owner.post(f"membership/keys/{first['id']}/rotate/").json()
    assert refusal(Rest(first["key"]).get("me/")) == (401, "not_authenticated")
    assert picked([Rest(second["key"]).get("me/").json()], "office", "read_only") == [
        (office, office == "risk")
    ]
    assert told(chief) == [
        f"An owner key {deed} a key of M1B with {office} powers" for deed in ("issued", "rotated")
    ]


def test_a_key_that_administers_is_neither_confined_nor_read_only(owner):
    for field, value in (("accounts", ["M100001"]), ("read_only", True)):
        response = owner.post("membership/keys/", {"itm": "M1B", "office": "administrator", field: value})
        assert (*refusal(response), response.json()["field"]) == (400, "invalid", field)
    assert not ApiKey.objects.filter(office="administrator").exists()


def test_another_members_things_are_not_there(admin):
    user = make_user("M2").pk
    make_key("M2A")
    key = ApiKey.objects.latest("pk").pk
    for method, path in (
        ("patch", "firms/M200/"),
        ("delete", "accounts/M200001/"),
        ("delete", "itms/M2A/"),
        ("patch", f"users/{user}/"),
        ("post", f"users/{user}/actions/"),
        ("delete", f"keys/{key}/"),
        ("post", f"keys/{key}/rotate/"),
    ):
        assert refusal(admin.request(method, f"membership/{path}")) == (404, "not_found"), path
    assert refusal(admin.post("membership/keys/", {"itm": "M2A"})) == (400, "invalid")
    assert admin.results("membership/users/") == []
    assert {key["itm"] for key in admin.results("membership/keys/")} == {"M1A", "M1B"}
