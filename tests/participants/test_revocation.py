import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connections

from participants import keys, retirement, revocation, users
from participants.models import Account, Member, User
from tests.support.people import client_for, make_key, make_user

pytestmark = pytest.mark.django_db(transaction=True)


def look():
    async def check():
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(1))
        await revocation.check()
        await asyncio.to_thread(connections.close_all)

    asyncio.run(check())


@pytest.fixture
def sockets():
    """Opens named sockets; `closed` lists those whose callback has run."""

    class Sockets:
        closed, handles = [], []

        def open(self, name, **under):
            self.handles.append(revocation.watch(lambda: self.closed.append(name), **under))

        def after_a_look(self):
            self.closed.clear()
            look()
            return sorted(self.closed)

    yield Sockets()
    for handle in Sockets.handles:
        handle.close()


def test_a_keys_sockets_close_once_when_it_ends(member, sockets):
    held = {
        name: keys.authenticate(make_key(itm)).key
        for name, itm in zip("abc", ["M1A", "M1A", "M1B"], strict=True)
    }
    for name, key in held.items():
        sockets.open(name, api_key_id=key.pk)
    member.itms.update(suspended=True)
    assert sockets.after_a_look() == []
    keys.rotate(held["a"])
    assert sockets.after_a_look() == ["a"]
    retirement.retire(held["c"].itm, author="someone")
    assert sockets.after_a_look() == ["c"]

    keys.revoke(held["b"])
    sockets.handles[1].close()
    assert sockets.after_a_look() == []


def test_a_users_sockets_close_when_what_they_may_see_changes(member, sockets):
    def confine(user):
        user.scope = "confined"
        user.save(update_fields=["scope"])

    changes = {
        "suspended": users.suspend,
        "removed": users.remove,
        "confined": confine,
        "account taken": lambda user: user.accounts.clear(),
        "account given": lambda user: Account.objects.get(code="M100002").users.add(user),
        "deactivated in bulk": lambda user: User.objects.filter(pk=user.pk).update(is_active=False),
    }
    bystander = make_user(member)
    sockets.open("bystander", user_id=bystander.pk)
    client_for(bystander)
    for name, change in changes.items():
        user = make_user(member, accounts=["M100001"])
        sockets.open(name, user_id=user.pk, stamp=user.access_stamp)
        change(user)
        assert sockets.after_a_look() == [name]
    Member.objects.update(retired=True)
    assert sockets.after_a_look() == ["bystander"]


def test_signing_out_closes_only_that_browsers_sockets(administrator, sockets):
    browsers = {name: client_for(administrator) for name in ("desk", "phone")}
    for name, browser in browsers.items():
        sockets.open(name, user_id=administrator.pk, session_key=browser.session.session_key)
    browsers["phone"].post("/accounts/logout/")
    assert sockets.after_a_look() == ["phone"]
