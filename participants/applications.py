"""The LP application workflow. The portal, the console and the API all act through these functions."""

from dataclasses import dataclass
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from participants import outbox
from participants.access import Access
from participants.certifications import has_certified_provider
from participants.errors import Refusal, required
from participants.models import Account, Application, LpTerms, Role, TimelineEntry, User
from participants.models.applications import TEXT_LIMIT, UNDECIDED, WITH_STAFF, Status
from participants.notifications import notify, notify_users, staff_with

# The applicant, by its access; or a reviewer.
Actor = Access | User
Kind = TimelineEntry.Kind

REVIEW_PERMISSION = "participants.change_application"
DETAILS = (
    "contact_name",
    "contact_email",
    "contact_phone",
    "technical_contact",
    "underlyings",
    "quoting",
    "terms_version",
)
TIMELINE_LIMIT = 500
REMIND_AFTER = timedelta(days=1)


@dataclass(frozen=True)
class Move:
    by_staff: bool
    sources: tuple[Status, ...]
    target: Status
    label: str
    summary: str
    # What to ask for, where the move must come with words.
    prompt: str = ""


REASON = "Give a reason. The applicant will see it."
MOVES = {
    "submit": Move(False, (Status.DRAFT,), Status.SUBMITTED, "Submit", "Submitted"),
    "answer": Move(
        False, (Status.INFO_NEEDED,), Status.IN_REVIEW, "Send answer", "Answered", "Write your answer."
    ),
    "withdraw": Move(False, UNDECIDED, Status.WITHDRAWN, "Withdraw", "Withdrawn"),
    "start_review": Move(True, (Status.SUBMITTED,), Status.IN_REVIEW, "Start review", "Review started"),
    "approve": Move(True, (Status.IN_REVIEW,), Status.APPROVED, "Approve", "Approved"),
    "ask": Move(
        True,
        (Status.IN_REVIEW,),
        Status.INFO_NEEDED,
        "Ask for more information",
        "More information needed",
        "Write the question for the applicant.",
    ),
    "reject": Move(
        True, (Status.IN_REVIEW, Status.INFO_NEEDED), Status.REJECTED, "Reject", "Rejected", REASON
    ),
    "suspend": Move(True, (Status.APPROVED,), Status.SUSPENDED, "Suspend", "Suspended", REASON),
    "reinstate": Move(True, (Status.SUSPENDED,), Status.APPROVED, "Reinstate", "Reinstated"),
    "revoke": Move(True, (Status.APPROVED, Status.SUSPENDED), Status.REVOKED, "Revoke", "Revoked", REASON),
}


def visible_to(access: Access) -> QuerySet[Application]:
    everyone = Application.objects.select_related("account__member")
    return access.restrict(everyone, member="account__member__code", account="account__code")


def timeline_for(application: Application, actor: Actor) -> QuerySet[TimelineEntry]:
    entries = application.timeline.all()
    return entries if isinstance(actor, User) and actor.is_staff else entries.exclude(kind=Kind.NOTE)


def may_act(application: Application, actor: Actor) -> bool:
    if isinstance(actor, User):
        return actor.is_staff and actor.has_perm(REVIEW_PERMISSION)
    return actor.can_apply and actor.member.pk == application.account.member_id


def actions_for(application: Application, actor: Actor) -> list[str]:
    if not may_act(application, actor):
        return []
    return [
        action
        for action, step in MOVES.items()
        if step.by_staff == isinstance(actor, User) and application.status in step.sources
    ]


def checklist(application: Application) -> dict[str, bool]:
    """What approval needs, and whether each is there."""
    terms = LpTerms.current().version
    return {
        "A contact's name and e-mail address": bool(application.contact_name and application.contact_email),
        "The underlyings of interest": bool(application.underlyings),
        "Whether quoting is manual or automated": bool(application.quoting),
        f"Acceptance of the LP terms, version {terms}": application.terms_version == terms,
        "A passed RFS provider certification on one of the member's ITMs": has_certified_provider(
            application.account.member
        ),
    }


def missing(application: Application) -> list[str]:
    if not application.undecided:
        return []
    return [need for need, met in checklist(application).items() if not met]


@transaction.atomic
def open_application(access: Access, account: str, *, submit: bool = False, **details: str) -> Application:
    """Only the account is needed. Whatever else is `missing` holds up approval, not submission."""
    if not access.can_apply:
        raise Refusal("not_permitted", "Only an administrator or a trading key can apply.")
    found = access.visible_accounts().filter(code=_plain(account), retired=False).first()
    if found is None:
        raise Refusal("unknown_account", "That is not one of your member's accounts.")
    application = Application(account=found)
    _fill(application, access, details)
    try:
        with transaction.atomic():
            application.save()
    except IntegrityError:
        raise Refusal("application_open", f"{found} already has an open application.") from None
    if found.lp:
        raise Refusal("already_lp", f"{found} is already a liquidity provider.")
    record(application, access, Kind.STEP, "Draft started")
    return move(application, access, "submit") if submit else application


@transaction.atomic
def update(application: Application, access: Access, **details: str) -> Application:
    lock_for_editing(application, access)
    if changed := _fill(application, access, details):
        application.save()
        record(application, access, Kind.STEP, f"Form changed: {', '.join(changed)}")
    return application


@transaction.atomic
def move(application: Application, actor: Actor, action: str, text: str = "") -> Application:
    """The status is read again under a lock, so of two people who act at once the second is refused."""
    _lock(application, actor)
    step = MOVES.get(action)
    if step is None or step.by_staff != isinstance(actor, User):
        raise Refusal("not_permitted", "That step is not yours to take.")
    if application.status not in step.sources:
        status = application.get_status_display().lower()
        raise Refusal(
            "forbidden_transition", f"“{step.label}” is not possible: the status is now “{status}”."
        )
    text = _plain(required(text, step.prompt) if step.prompt else text)
    if step.target == Status.APPROVED:
        _check_approvable(application)
    application.status = step.target
    application.status_since = timezone.now()
    if step.target == Status.SUBMITTED:
        application.submitted_at = application.status_since
    if isinstance(actor, User) and application.assignee is None:
        application.assignee = actor
    application.save()
    if step.target in (Status.APPROVED, Status.SUSPENDED, Status.REVOKED):
        _set_lp_status(application, f"{application}: {step.summary.lower()}. {text}".strip())
    record(application, actor, Kind.STEP, step.summary, text)
    _tell_applicant(application, step.summary, text)
    _tell_reviewers(application, step.summary, text, actor)
    return application


@transaction.atomic
def withdraw_lp_status(account: Account, reviewer: User, reason: str) -> None:
    """Also for an account that was made an LP by a scenario or an import, and so never applied."""
    application = account.applications.filter(status=Status.APPROVED).first()
    if application is not None:
        move(application, reviewer, "revoke", reason)
        return
    account.lp, account.lp_code = False, ""
    account.save_with_reason(required(reason), ["lp", "lp_code"])
    notify(account.member, f"The LP status of {account} has been withdrawn", reason, account=account.code)
    outbox.publish_on_commit()


@transaction.atomic
def comment(application: Application, actor: Actor, text: str, *, staff_only: bool = False) -> TimelineEntry:
    _lock(application, actor)
    text = _plain(required(text, "Write something first."))
    by_staff = isinstance(actor, User)
    if staff_only:
        if not by_staff:
            raise Refusal("not_permitted", "Only staff can write a staff-only note.")
        return record(application, actor, Kind.NOTE, "Staff-only note", text)
    if by_staff:
        _tell_applicant(application, "New comment", text)
    else:
        _check_room(application)
        _tell_reviewers(application, "New comment", text, actor)
    return record(application, actor, Kind.COMMENT, "Comment", text)


@transaction.atomic
def assign(application: Application, actor: User, assignee: User | None) -> None:
    _lock(application, actor)
    if assignee is not None and not may_act(application, assignee):
        raise Refusal("not_permitted", f"{assignee} cannot review applications.")
    if assignee != application.assignee:
        application.assignee = assignee
        application.save(update_fields=["assignee"])
        record(application, actor, Kind.NOTE, f"Assigned to {assignee or 'nobody'}")
        if assignee is not None:
            _tell_reviewers(application, "Assigned to you", "", actor)


@transaction.atomic
def remind_waiting() -> int:
    """Remind whoever's move it has been for a day, at most once a day. Drafts are left in peace."""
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
            _tell_reviewers(application, "Waiting for review", since, None)
        else:
            _tell_applicant(application, "Waiting for your answer", since)
        application.reminded_at = now
        application.save(update_fields=["reminded_at"])
    return len(waiting)


def lock_for_editing(application: Application, access: Access) -> None:
    _lock(application, access)
    if not application.undecided:
        raise Refusal("forbidden_transition", "This application is closed, and can no longer be changed.")
    _check_room(application)


def record(application: Application, actor: Actor, kind: str, summary: str, text: str = "") -> TimelineEntry:
    by_staff = isinstance(actor, User)
    author = actor.email if isinstance(actor, User) else actor.author
    return application.timeline.create(
        kind=kind, summary=summary, text=text, author=author, by_staff=by_staff
    )


def _lock(application: Application, actor: Actor) -> None:
    if not may_act(application, actor):
        raise Refusal("not_permitted", "You may read this application, but not act on it.")
    application.refresh_from_db(from_queryset=Application.objects.select_for_update())


def _check_room(application: Application) -> None:
    if application.timeline.exclude(kind=Kind.NOTE).count() >= TIMELINE_LIMIT:
        raise Refusal("timeline_full", f"An application holds at most {TIMELINE_LIMIT} changes and comments.")


def _plain(text: str) -> str:
    if len(text) > TEXT_LIMIT or "\0" in text:
        raise Refusal("malformed", f"Text is at most {TEXT_LIMIT:,} characters, with no NUL among them.")
    return text


def _fill(application: Application, access: Access, details: dict[str, str]) -> list[str]:
    """Set the form's fields, and name those that changed."""
    changed = []
    for name, value in details.items():
        if name not in DETAILS:
            raise Refusal("malformed", f"The form has these fields only: {', '.join(DETAILS)}.")
        if value == getattr(application, name):
            continue
        field = next(field for field in Application._meta.fields if field.name == name)
        try:
            setattr(application, name, field.clean(_plain(value), application))
        except ValidationError as error:
            raise Refusal("malformed", f"{name}: {error.messages[0]}") from None
        if name == "terms_version":
            _accept_terms(application, access)
        changed.append(str(field.verbose_name))
    return changed


def _accept_terms(application: Application, access: Access) -> None:
    version = LpTerms.current().version
    if application.terms_version not in ("", version):
        raise Refusal("terms_outdated", f"The LP terms in force are version {version}. Accept those.")
    application.terms_accepted_at = timezone.now() if application.terms_version else None
    application.terms_accepted_by = access.author if application.terms_version else ""


def _check_approvable(application: Application) -> None:
    if application.account.retired:
        raise Refusal("unknown_account", f"{application.account} has been retired.")
    if needs := missing(application):
        raise Refusal("incomplete", f"Approval still needs: {'; '.join(needs)}.")
    if not has_certified_provider(application.account.member):
        raise Refusal("incomplete", "None of the member's ITMs holds an RFS provider certification now.")


def _set_lp_status(application: Application, reason: str) -> None:
    account = Account.objects.select_for_update().get(pk=application.account_id)
    account.lp = application.status == Status.APPROVED
    if application.status == Status.REVOKED:
        account.lp_code = ""
    account.save_with_reason(reason)
    application.account = account
    outbox.publish_on_commit()


def _tell_applicant(application: Application, summary: str, text: str) -> None:
    account = application.account
    if application.status == Status.APPROVED:
        text = f"{text}\n\n{account} can quote, under the LP code {account.lp_code}.".strip()
    # Those who quote need to know of a change in LP status; the review is the administrators' business.
    roles = (Role.ADMINISTRATOR,) if application.undecided else (Role.ADMINISTRATOR, Role.TRADER, Role.RISK)
    link = application.get_absolute_url()
    subject = f"{application}: {summary.lower()}"
    notify(account.member, subject, text, link=link, account=account.code, roles=roles)


def _tell_reviewers(application: Application, summary: str, text: str, actor: Actor | None) -> None:
    if application.submitted_at is None:
        return
    reviewers = list(staff_with(REVIEW_PERMISSION))
    if application.assignee in reviewers:
        reviewers = [application.assignee]
    link = reverse("admin:participants_application_change", args=[application.pk])
    others = [reviewer for reviewer in reviewers if reviewer != actor]
    notify_users(others, f"{application}: {summary.lower()}", text, link=link)
