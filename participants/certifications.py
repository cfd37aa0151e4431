"""Each ITM's certification status in each role. `auctions.certification` grades the runs."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from participants import outbox
from participants.errors import NotAllowed, required
from participants.models import Certification, Itm, Member, Role
from participants.notifications import notify

Status = Certification.Status


def statuses(itm: Itm) -> list[Certification]:
    """Return a Certification for every role, unsaved for a role that was never started."""
    held = {each.role: each for each in itm.certifications.all()}
    return [held.get(role) or Certification(itm=itm, role=role) for role in Certification.Role.values]


def has_certified_provider(member: Member) -> bool:
    return Certification.objects.filter(
        Q(expires_at=None) | Q(expires_at__gt=timezone.now()),
        itm__member=member,
        itm__retired=False,
        role=Certification.Role.RFS_PROVIDER,
        status=Status.PASSED,
    ).exists()


@transaction.atomic
def start(itm: Itm, role: str) -> Certification:
    """Mark the role as in progress, unless it has a valid pass, which stays in force."""
    certification = _locked(itm, role)
    if certification.current_status not in (Status.PASSED, Status.IN_PROGRESS):
        certification.status = Status.IN_PROGRESS
        certification.save()
    return certification


@transaction.atomic
def stop(itm: Itm, role: str) -> None:
    """Restore the earlier status after a run that ended without a pass."""
    certification = _locked(itm, role)
    if certification.status != Status.IN_PROGRESS:
        return
    if certification.passed_at is None:
        certification.status = Status.NOT_STARTED
    else:
        certification.status = Status.EXPIRED if certification.lapsed else Status.REVOKED
    certification.save()


def record_pass(itm: Itm, role: str, *, valid_for: timedelta | None = None) -> Certification:
    return _pass(itm, role, valid_for, author="", reason="")


def grant(
    itm: Itm, role: str, *, author: str, reason: str, valid_for: timedelta | None = None
) -> Certification:
    if itm.retired:
        raise NotAllowed("retired", f"{itm} has been retired.")
    return _pass(itm, role, valid_for, author, required(reason))


@transaction.atomic
def revoke(itm: Itm, role: str, *, author: str, reason: str) -> Certification:
    certification = _locked(itm, role)
    if certification.current_status != Status.PASSED:
        raise NotAllowed("not_certified", f"{itm} holds no such certification, so there is none to revoke.")
    return _decide(certification, Status.REVOKED, author, required(reason))


def end_with_itm(certification: Certification, *, author: str) -> None:
    """Revoke a pass because its ITM is being retired, which has a notification of its own."""
    certification.status = Status.REVOKED
    certification.decided_by, certification.reason = author, "The ITM was retired."
    certification.save()


@transaction.atomic
def expire_due() -> int:
    """Record the passes that have run out, and tell their members. The engine does not wait for this."""
    due = Certification.objects.filter(status=Status.PASSED, expires_at__lte=timezone.now())
    expired = list(due.order_by("pk").select_for_update())
    for certification in expired:
        _decide(certification, Status.EXPIRED, "", "")
    return len(expired)


def _locked(itm: Itm, role: str) -> Certification:
    return Certification.objects.select_for_update().get_or_create(itm=itm, role=Certification.Role(role))[0]


@transaction.atomic
def _pass(itm: Itm, role: str, valid_for: timedelta | None, author: str, reason: str) -> Certification:
    certification = _locked(itm, role)
    certification.passed_at = now = timezone.now()
    certification.expires_at = None if valid_for is None else now + valid_for
    return _decide(certification, Status.PASSED, author, reason)


def _decide(certification: Certification, status: str, author: str, reason: str) -> Certification:
    certification.status = status
    certification.decided_by = author
    certification.reason = reason
    certification.save()
    notify(
        certification.itm.member,
        f"Certification of {certification}: {status}",
        reason,
        link=reverse("participants:itms"),
        roles=(Role.ADMINISTRATOR, Role.TRADER),
    )
    outbox.publish_on_commit()
    return certification
