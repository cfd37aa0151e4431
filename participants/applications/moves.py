"""The steps of the workflow: who may take each, and from which status."""

from dataclasses import dataclass

from django.db.models import QuerySet

from participants.access import Access
from participants.errors import NotAllowed
from participants.models import Application, User
from participants.models.applications import UNDECIDED, Status

# The applicant, by its access; or a reviewer.
Actor = Access | User
REVIEW_PERMISSION = "participants.change_application"


@dataclass(frozen=True)
class Move:
    by_staff: bool
    sources: tuple[Status, ...]
    target: Status
    label: str
    summary: str
    # If set, the step needs a message, and this asks for it.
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


def lock(application: Application, actor: Actor) -> None:
    if not may_act(application, actor):
        raise NotAllowed("not_permitted", "You may read this application, but not act on it.")
    application.refresh_from_db(from_queryset=Application.objects.select_for_update())
