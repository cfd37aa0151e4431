"""What staff do with a finding. Each action adds a line to its history, or raises `NotAllowed`."""

from django.db import transaction

from participants.errors import NotAllowed
from participants.models import User
from participants.notifications import notify_users
from venue.models import Finding, FindingEvent

MANAGE = "venue.manage_findings"
Action = FindingEvent.Action


@transaction.atomic
def assign(finding: Finding, author: str, assignee: User | None, was: int | None) -> None:
    """`was` is the id of the assignee that the author's page showed."""
    finding = _open(finding)
    if finding.assignee == assignee:
        raise NotAllowed("unchanged", f"It is already assigned to {assignee or 'nobody'}.")
    if finding.assignee_id != was:
        raise NotAllowed(
            "conflict", f"Since you opened it, it was assigned to {finding.assignee or 'nobody'}."
        )
    finding.assignee = assignee
    finding.save(update_fields=["assignee"])
    finding.history.create(author=author, action=Action.ASSIGNED, text=f"To {assignee or 'nobody'}.")
    if assignee and assignee.email != author:
        notify_users(
            [assignee], f"{finding} is assigned to you", f"By {author}.", link=finding.get_absolute_url()
        )


def annotate(finding: Finding, author: str, note: str) -> None:
    finding.history.create(author=author, action=Action.NOTED, text=note)


@transaction.atomic
def close(finding: Finding, author: str, resolution: str, reason: str, seen: int) -> None:
    """`seen` is how many occurrences the author's page showed."""
    finding = _open(finding)
    if finding.occurrences != seen:
        raise NotAllowed(
            "conflict", "There is new evidence since you opened it. Read that, then close it again."
        )
    finding.resolution = resolution
    finding.save(update_fields=["resolution"])
    text = f"{finding.get_resolution_display()}: {reason}"
    finding.history.create(author=author, action=Action.CLOSED, text=text)


@transaction.atomic
def reopen(finding: Finding, author: str, reason: str) -> None:
    if not Finding.objects.filter(pk=finding.pk).exclude(resolution="").update(resolution=""):
        raise NotAllowed("unchanged", "It is open already.")
    finding.history.create(author=author, action=Action.REOPENED, text=reason)


def _open(finding: Finding) -> Finding:
    current = Finding.objects.select_for_update().get(pk=finding.pk)
    if current.resolution:
        raise NotAllowed(
            "conflict", f"Someone has closed it meanwhile: {current.get_resolution_display().lower()}."
        )
    return current
