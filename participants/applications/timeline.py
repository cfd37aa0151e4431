"""What has been done and said on an application."""

from django.db import transaction
from django.db.models import QuerySet

from participants.access import Access
from participants.applications.moves import Actor, lock
from participants.applications.notices import notify_applicant, notify_reviewers
from participants.errors import NotAllowed, required
from participants.models import Application, TimelineEntry, User
from participants.models.applications import TEXT_LIMIT

Kind = TimelineEntry.Kind
TIMELINE_LIMIT = 500


def timeline_for(application: Application, actor: Actor) -> QuerySet[TimelineEntry]:
    entries = application.timeline.all()
    return entries if isinstance(actor, User) and actor.is_staff else entries.exclude(kind=Kind.NOTE)


def record(application: Application, actor: Actor, kind: str, summary: str, text: str = "") -> TimelineEntry:
    by_staff = isinstance(actor, User)
    author = actor.email if isinstance(actor, User) else actor.author
    return application.timeline.create(
        kind=kind, summary=summary, text=text, author=author, by_staff=by_staff
    )


@transaction.atomic
def comment(application: Application, actor: Actor, text: str, *, staff_only: bool = False) -> TimelineEntry:
    lock(application, actor)
    text = plain(required(text, "Write something first."))
    by_staff = isinstance(actor, User)
    if staff_only:
        if not by_staff:
            raise NotAllowed("not_permitted", "Only staff can write a staff-only note.")
        return record(application, actor, Kind.NOTE, "Staff-only note", text)
    if by_staff:
        notify_applicant(application, "New comment", text)
    else:
        _check_room(application)
        notify_reviewers(application, "New comment", text, actor)
    return record(application, actor, Kind.COMMENT, "Comment", text)


def lock_for_editing(application: Application, access: Access) -> None:
    lock(application, access)
    if not application.undecided:
        raise NotAllowed("forbidden_transition", "This application is closed, and can no longer be changed.")
    _check_room(application)


def _check_room(application: Application) -> None:
    if application.timeline.exclude(kind=Kind.NOTE).count() >= TIMELINE_LIMIT:
        raise NotAllowed(
            "timeline_full", f"An application holds at most {TIMELINE_LIMIT} changes and comments."
        )


def plain(text: str) -> str:
    if len(text) > TEXT_LIMIT or "\0" in text:
        raise NotAllowed("malformed", f"Text is at most {TEXT_LIMIT:,} characters, with no NUL among them.")
    return text
