from datetime import timedelta

import pytest
from django.utils import timezone

from participants import certifications
from participants.errors import NotAllowed
from participants.models import Certification
from tests.support.people import make_member


@pytest.fixture
def itm(db):
    return make_member(certified=False).itms.first()


def status(itm):
    return next(each.current_status for each in certifications.statuses(itm) if each.role == "rfs_provider")


def test_a_certification_goes_through_every_status(itm):
    seen = [status(itm)]
    for step in (certifications.start, certifications.record_pass, certifications.start):
        step(itm, "rfs_provider")
        seen.append(status(itm))
    Certification.objects.update(expires_at=timezone.now())
    seen.append(status(itm))
    certifications.grant(itm, "rfs_provider", author="staff", reason="Renewed.")
    certifications.revoke(itm, "rfs_provider", author="staff", reason="A mistake.")
    assert [*seen, status(itm)] == ["not_started", "in_progress", "passed", "passed", "expired", "revoked"]


def test_the_engine_is_given_each_expiry(itm):
    certifications.record_pass(itm, "rcross")
    held = certifications.record_pass(itm, "rfs_provider", valid_for=timedelta(days=1))
    assert itm.certified() == {"rcross": None, "rfs_provider": int(held.expires_at.timestamp() * 1000)}


def test_expiry_is_recorded_once(itm):
    certifications.record_pass(itm, "rcross", valid_for=timedelta(days=1))
    certifications.record_pass(itm, "rfs_provider", valid_for=timedelta(0))
    assert [certifications.expire_due() for _ in range(2)] == [1, 0]
    assert list(itm.certified()) == ["rcross"]


def test_only_what_is_held_can_be_revoked(itm):
    with pytest.raises(NotAllowed, match="none to revoke"):
        certifications.revoke(itm, "rcross", author="staff", reason="Because.")
    assert not Certification.objects.exists()
