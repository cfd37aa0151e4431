from decimal import Decimal

import pytest
from django.db import IntegrityError

from participants import outbox
from participants.models import Account, Certification, Itm, Member, OutboxRow


def drain():
    rows = set(OutboxRow.objects.values_list("kind", "key"))
    OutboxRow.objects.all().delete()
    return rows


def test_saves_renames_and_cascades_are_all_marked(member):
    assert {("member", "M1"), ("account", "M100001"), ("itm", "M1B")} <= drain()
    itm = Itm.objects.get(code="M1A")
    itm.code = "M1Z"
    itm.save()
    assert drain() == {("itm", "M1A"), ("itm", "M1Z")}
    Certification.objects.filter(itm=itm).delete()
    assert drain() == {("itm", "M1Z")}


@pytest.mark.django_db(transaction=True)
def test_a_change_and_its_row_stand_or_fall_together(monkeypatch):
    monkeypatch.setattr(Member, "outbox_kind", None)
    with pytest.raises(IntegrityError):
        Member.objects.create(code="M1", name="Lost")
    assert not Member.objects.filter(code="M1").exists()


@pytest.mark.django_db(transaction=True)
def test_waiting_needs_a_relay_and_is_bounded(monkeypatch):
    naps = []
    monkeypatch.setattr(outbox.time, "sleep", lambda _: naps.append(drain()))
    drain()
    outbox.mark_changed("member", ["M1"])
    assert (outbox.wait_until_published(), naps) == (False, [])
    outbox.heartbeat()
    assert (outbox.wait_until_published(timeout_s=0), naps) == (False, [])
    assert (outbox.wait_until_published(timeout_s=60), naps) == (True, [{("member", "M1")}])


def test_money_keeps_every_digit_and_compares_as_a_number(member):
    amount = "12345678901234567890.12345670"
    Account.objects.filter(code="M100001").update(collateral=Decimal(amount))
    Account.objects.filter(code="M100002").update(collateral=Decimal("9.50"))
    assert str(Account.objects.get(collateral__gt=10).collateral) == amount
    assert Account.objects.get(collateral=Decimal("9.5")).code == "M100002"
