"""Which members may report negotiated blocks for a member. The engine enforces it."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import transaction

from participants import outbox
from participants.models import Member, Role
from participants.models.membership import CODE_COLUMN
from participants.notifications import notify

MOST_ARRANGERS = 1000


def checked(codes: Iterable[str]) -> list[str]:
    """In order, and each once. A mistyped code would shut out the broker that was meant, so it is refused."""
    wanted = set(codes)
    if len(wanted) > MOST_ARRANGERS:
        raise ValidationError(f"Name at most {MOST_ARRANGERS:,} arrangers.")
    if unknown := wanted.difference(Member.objects.values_list("code", flat=True)):
        raise ValidationError(f"There is no member {min(unknown)[:CODE_COLUMN]!r}.")
    return sorted(wanted)


def in_words(codes: list[str] | None) -> str:
    return "any member" if codes is None else ", ".join(codes) or "no other member"


@transaction.atomic
def set_arrangers(member: Member, codes: Iterable[str] | None, *, author: str, reason: str = "") -> None:
    """None lets any member report. A block that is already waiting is not affected."""
    chosen = None if codes is None else checked(codes)
    member.refresh_from_db(from_queryset=Member.objects.select_for_update(), fields=["arrangers"])
    if member.arrangers == chosen:
        return
    member.arrangers = chosen
    body = f"Now: {in_words(chosen)}. Changed by {author}. {reason}".strip()
    member.save_with_reason(body, ["arrangers"])
    outbox.publish_on_commit()
    subject = f"Who may report blocks for {member.code} has changed"
    notify(member, subject, body, roles=(Role.ADMINISTRATOR, Role.RISK, Role.TRADER))
