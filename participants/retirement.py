"""Retiring a member, firm, account or ITM. The journal names them, so they are never deleted."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.urls import reverse

from participants import applications, certifications, dependents, keys, outbox, users
from participants.dependents import Dependent
from participants.errors import NotAllowed
from participants.models import Account, AccountScope, ApiKey, Certification, Firm, Itm, Member, Role, User
from participants.models.applications import UNDECIDED
from participants.notifications import administrators_of, notify, notify_users

Retirable = Member | Firm | Account | Itm
NAMES_SHOWN = 10

# Sent with `record` before it is retired. A receiver that knows of an obstacle raises NotAllowed.
retiring = Signal()


def check(record: Retirable) -> None:
    """Raise NotAllowed if something must be dealt with by hand before `record` can be retired."""
    held: dict[str, Any] = {"accounts": record.accounts} if isinstance(record, Member | Firm) else {}
    held |= {"ITMs": record.itms} if isinstance(record, Member) else {}
    in_use = {
        noun: list(rows.filter(retired=False).values_list("code", flat=True)) for noun, rows in held.items()
    }
    if named := [f"{noun} ({_some(codes)})" for noun, codes in in_use.items() if codes]:
        raise NotAllowed("in_use", f"{record.code} still has {' and '.join(named)}. Retire them first.")
    if isinstance(record, Account) and record.applications.filter(status__in=UNDECIDED).exists():
        raise NotAllowed("in_use", f"{record} has an LP application under way. Withdraw it first.")
    retiring.send(sender=type(record), record=record)


def obstacle(record: Retirable) -> str | None:
    try:
        check(record)
    except NotAllowed as error:
        return error.message
    return None


def dependents_of(record: Retirable, *, author: str = "") -> list[Dependent]:
    """List all that retiring `record` would end. `author` is recorded if they are then ended."""
    own: Iterator[Dependent] = iter(())
    match record:
        case Member():
            own = _of_member(record)
        case Account():
            own = _of_account(record, author)
        case Itm():
            own = _of_itm(record, author)
    return [*dependents.in_other_apps(record), *own]


@transaction.atomic
def retire(record: Retirable, *, author: str, by_member: bool = False, reason: str = "") -> list[Dependent]:
    """Retire `record`, end what depends on it, and notify the member. Return what was ended."""
    _lock(record)
    if record.retired:
        return []
    check(record)
    ended = dependents_of(record, author=author)
    # First, while every user can still be notified.
    _notify(record, f"{author if by_member else 'The venue'} has retired", reason, ended)
    dependents.end_all(ended)
    _store(record, retired=True, by_member=by_member, reason=reason or f"Retired by {author}.")
    return ended


@transaction.atomic
def restore(record: Retirable, *, author: str, reason: str = "") -> None:
    """Bring `record` back. What its retirement ended stays ended: LP status needs a new application."""
    _lock(record)
    if not record.retired:
        return
    # Release 1.0.0 left these in place when it retired a record.
    if not isinstance(record, Member):
        dependents.end_all(dependents_of(record, author=author))
    _store(record, retired=False, by_member=False, reason=reason or f"Restored by {author}.")
    _notify(record, "The venue has restored", reason, [])


def _lock(record: Retirable) -> None:
    """The member's row is the lock for all changes to its records and users."""
    Member.objects.select_for_update().get(pk=_member_of(record).pk)
    record.refresh_from_db(fields=["retired"])


def _store(record: Retirable, *, retired: bool, by_member: bool, reason: str) -> None:
    record.retired = retired
    if isinstance(record, Firm):
        record.save(update_fields=["retired"])
    else:
        record.retired_by_member = by_member
        record.save_with_reason(reason, ["retired", "retired_by_member"])
    outbox.publish_on_commit()


def _notify(record: Retirable, action: str, reason: str, ended: list[Dependent]) -> None:
    """Only administrators get the list, since it names users and keys."""
    member, subject = _member_of(record), f"{action} {record._meta.verbose_name} {record.code}"
    account = record.code if isinstance(record, Account) else None
    others = [role for role in Role.values if role != Role.ADMINISTRATOR]
    notify(member, subject, reason, account=account, roles=others)
    if isinstance(record, Member):
        notify_users(User.objects.enabled().filter(member=member, scope=AccountScope.CONFINED), subject)
    details = f"{reason}\n\n{dependents.as_text(ended)}".strip()
    link = "" if isinstance(record, Member) else reverse("participants:membership")
    notify_users(administrators_of(member), subject, details, link=link)


def _of_member(member: Member) -> Iterator[Dependent]:
    for user in member.users.filter(is_active=True):
        yield Dependent("User", user.email, "suspended", partial(users.suspend, user))


def _of_account(account: Account, author: str) -> Iterator[Dependent]:
    if account.lp or account.lp_code:
        end = partial(applications.end_lp_status, account, author=author)
        yield Dependent("LP status", account.lp_code, "revoked", end)
    others = account.member.accounts.filter(retired=False).exclude(pk=account.pk)
    for key in account.keys.filter(revoked_at=None, confined=True).exclude(accounts__in=others):
        yield _revoked(key, author)
    limited = account.users.filter(is_active=True).exclude(scope=AccountScope.ALL)
    for user in limited.exclude(accounts__in=others):
        if user.scope == AccountScope.CONFINED:
            yield Dependent(
                "User", user.email, "suspended, having no other account", partial(users.suspend, user)
            )
        else:
            yield Dependent("User", user.email, "left with no account to trade on", user.renew_access)


def _of_itm(itm: Itm, author: str) -> Iterator[Dependent]:
    for key in itm.keys.filter(revoked_at=None):
        yield _revoked(key, author)
    for user in itm.users.filter(role=Role.TRADER, removed=False):
        stranded = not user.itms.filter(retired=False).exclude(pk=itm.pk).exists()
        outcome = "left with no ITM to trade from" if stranded else "taken off this ITM"
        yield Dependent("User", user.email, outcome, partial(user.itms.remove, itm))
    for held in itm.certifications.all():
        if held.current_status == Certification.Status.PASSED:
            end = partial(certifications.end_with_itm, held, author=author)
            yield Dependent("Certification as", held.get_role_display(), "revoked", end)


def _revoked(key: ApiKey, author: str) -> Dependent:
    return Dependent(
        "API key", f"{key} {key.name}".strip(), "revoked", partial(keys.revoke, key, author=author)
    )


def _member_of(record: Retirable) -> Member:
    return record if isinstance(record, Member) else record.member


def _some(codes: list[str]) -> str:
    more = len(codes) - NAMES_SHOWN
    return ", ".join(codes[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
