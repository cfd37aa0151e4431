"""Opening an application, and moving it from one status to the next."""

from django.db import IntegrityError, transaction
from django.utils import timezone

from participants import outbox
from participants.access import Access
from participants.applications.form import fill, missing
from participants.applications.moves import MOVES, Actor, lock, may_act
from participants.applications.notices import notify_applicant, notify_reviewers
from participants.applications.timeline import Kind, plain, record
from participants.certifications import has_certified_provider
from participants.errors import NotAllowed, required
from participants.models import Account, Application, User
from participants.models.applications import Status
from participants.notifications import notify


@transaction.atomic
def open_application(access: Access, account: str, *, submit: bool = False, **details: str) -> Application:
    """Start an application. Details that are `missing` block its approval, but not its submission."""
    if not access.can_apply:
        raise NotAllowed("not_permitted", "Only an administrator or a trading key can apply.")
    found = access.visible_accounts().filter(code=plain(account), retired=False).first()
    if found is None:
        raise NotAllowed("unknown_account", "That is not one of your member's accounts.")
    application = Application(account=found)
    fill(application, access, details)
    try:
        with transaction.atomic():
            application.save()
    except IntegrityError:
        raise NotAllowed("application_open", f"{found} already has an open application.") from None
    if found.lp:
        raise NotAllowed("already_lp", f"{found} is already a liquidity provider.")
    record(application, access, Kind.STEP, "Draft started")
    return move(application, access, "submit") if submit else application


@transaction.atomic
def move(application: Application, actor: Actor, action: str, text: str = "") -> Application:
    """The status is read again under a lock, so of two people who act at once the second is refused."""
    lock(application, actor)
    step = MOVES.get(action)
    if step is None or step.by_staff != isinstance(actor, User):
        raise NotAllowed("not_permitted", "That step is not yours to take.")
    if application.status not in step.sources:
        status = application.get_status_display().lower()
        raise NotAllowed(
            "forbidden_transition", f"“{step.label}” is not possible: the status is now “{status}”."
        )
    text = plain(required(text, step.prompt) if step.prompt else text)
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
    notify_applicant(application, step.summary, text)
    notify_reviewers(application, step.summary, text, actor)
    return application


@transaction.atomic
def withdraw_lp_status(account: Account, reviewer: User, reason: str) -> None:
    """Revoke an account's LP status, whether it came from an application or from a scenario."""
    application = account.applications.filter(status=Status.APPROVED).first()
    if application is not None:
        move(application, reviewer, "revoke", reason)
        return
    account.lp, account.lp_code = False, ""
    account.save_with_reason(required(reason), ["lp", "lp_code"])
    notify(account.member, f"The LP status of {account} has been withdrawn", reason, account=account.code)
    outbox.publish_on_commit()


def end_lp_status(account: Account, *, author: str) -> None:
    """Revoke the LP status of an account that is being retired, and close its application."""
    reason = "The account was retired."
    for application in account.applications.filter(status__in=(Status.APPROVED, Status.SUSPENDED)):
        application.status, application.status_since = Status.REVOKED, timezone.now()
        application.save(update_fields=["status", "status_since"])
        application.timeline.create(
            kind=Kind.STEP, summary="Revoked", text=reason, author=author, by_staff=True
        )
    account.lp, account.lp_code = False, ""
    account.save_with_reason(reason, ["lp", "lp_code"])


@transaction.atomic
def assign(application: Application, actor: User, assignee: User | None) -> None:
    lock(application, actor)
    if assignee is not None and not may_act(application, assignee):
        raise NotAllowed("not_permitted", f"{assignee} cannot review applications.")
    if assignee != application.assignee:
        application.assignee = assignee
        application.save(update_fields=["assignee"])
        record(application, actor, Kind.NOTE, f"Assigned to {assignee or 'nobody'}")
        if assignee is not None:
            notify_reviewers(application, "Assigned to you", "", actor)


def _check_approvable(application: Application) -> None:
    if application.account.retired:
        raise NotAllowed("unknown_account", f"{application.account} has been retired.")
    if needs := missing(application):
        raise NotAllowed("incomplete", f"Approval still needs: {'; '.join(needs)}.")
    if not has_certified_provider(application.account.member):
        raise NotAllowed("incomplete", "None of the member's ITMs holds an RFS provider certification now.")


def _set_lp_status(application: Application, reason: str) -> None:
    account = Account.objects.select_for_update().get(pk=application.account_id)
    account.lp = application.status == Status.APPROVED
    if application.status == Status.REVOKED:
        account.lp_code = ""
    account.save_with_reason(reason)
    application.account = account
    outbox.publish_on_commit()
