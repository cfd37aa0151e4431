"""Notifications and reminders about an application."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from participants.applications.moves import REVIEW_PERMISSION, Actor
from participants.models import Application, Role
from participants.models.applications import WITH_STAFF, Status
from participants.notifications import notify, notify_users, staff_with

REMIND_AFTER = timedelta(days=1)


def notify_applicant(application: Application, summary: str, text: str) -> None:
    account = application.account
    if application.status == Status.APPROVED:
        text = f"{text}\n\n{account} is a liquidity provider, under the LP code {account.lp_code}.".strip()
    # Those who quote need to know of a change in LP status; the review is the administrators' business.
    roles = (Role.ADMINISTRATOR,) if application.undecided else (Role.ADMINISTRATOR, Role.TRADER, Role.RISK)
    link = application.get_absolute_url()
    subject = f"{application}: {summary.lower()}"
    notify(account.member, subject, text, link=link, account=account.code, roles=roles)


def notify_reviewers(application: Application, summary: str, text: str, actor: Actor | None) -> None:
    if application.submitted_at is None:
        return
    reviewers = list(staff_with(REVIEW_PERMISSION))
    if application.assignee in reviewers:
        reviewers = [application.assignee]
    link = reverse("admin:participants_application_change", args=[application.pk])
    others = [reviewer for reviewer in reviewers if reviewer != actor]
    notify_users(others, f"{application}: {summary.lower()}", text, link=link)


tell_applicant = notify_applicant  # The name in 1.0.0.
tell_reviewers = notify_reviewers  # The name in 1.0.0.


@transaction.atomic
def remind_waiting() -> int:
    """Send a daily reminder for each application that has waited a day. Drafts get no reminders."""
    now = timezone.now()
    waiting = list(
        Application.objects.select_for_update().filter(
            Q(reminded_at=None) | Q(reminded_at__lte=now - REMIND_AFTER),
            status__in=(*WITH_STAFF, Status.INFO_NEEDED),
            status_since__lte=now - REMIND_AFTER,
        )
    )
    for application in waiting:
        since = f"It has been waiting since {application.status_since:%d %B %Y, %H:%M} UTC."
        if application.status in WITH_STAFF:
            notify_reviewers(application, "Waiting for review", since, None)
        else:
            notify_applicant(application, "Waiting for your answer", since)
        application.reminded_at = now
        application.save(update_fields=["reminded_at"])
    return len(waiting)
