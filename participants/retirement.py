"""Nothing that the journal may name is deleted. It is retired, and leaves the engine."""

from django.db import transaction
from django.dispatch import Signal

from participants import keys, outbox
from participants.errors import NotAllowed
from participants.models import Account, Firm, Itm, Member
from participants.models.applications import UNDECIDED

Retirable = Member | Firm | Account | Itm

# Sent with `record` before it is retired. A receiver that knows of an obstacle raises a NotAllowed.
retiring = Signal()


def check(record: Retirable) -> None:
    if isinstance(record, Member | Firm) and record.accounts.filter(retired=False).exists():
        raise NotAllowed("in_use", f"{record.code} still has accounts. Retire them first.")
    if isinstance(record, Member) and record.itms.filter(retired=False).exists():
        raise NotAllowed("in_use", f"{record.code} still has ITMs. Retire them first.")
    if isinstance(record, Account) and record.applications.filter(status__in=UNDECIDED).exists():
        raise NotAllowed("in_use", f"{record} has an LP application under way. Withdraw it first.")
    retiring.send(sender=type(record), record=record)


@transaction.atomic
def retire(record: Retirable, *, author: str) -> None:
    check(record)
    record.retired = True
    record.save(update_fields=["retired"])
    if isinstance(record, Itm):
        keys.revoke_all(record, author=author)
    outbox.publish_on_commit()
