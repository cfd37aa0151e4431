"""Issuing, checking, auditing and revoking staff keys."""

from collections.abc import Collection
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.contenttypes.models import ContentType
from django.core.cache import cache
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from auctions.clearing.registers.batch import storable
from auctions.operator import feed
from auctions.operator.models import ClearingLink, StaffKey
from participants.dependents import Dependent
from participants.errors import NotAllowed
from participants.models import User
from participants.tokens import digest_of, new_secret

KEY_MARK = "chs_"
SHOWN_LENGTH = len(KEY_MARK) + 6
LONGEST_DAYS = 365
REPEAT_S = 60
LONGEST_RECORD = 2000


class Scope(NamedTuple):
    """`permission` is what the key's holder needs, when it is issued and at every use."""

    description: str
    permission: str


SCOPES = {
    "read": Scope("Read all trades with names, and every list", "venue.view_market"),
    "instruments": Scope("List and change instruments", "rulebook.change_instrument"),
    "prices": Scope("Supply prices and volatilities", "rulebook.change_settlementprice"),
    "members": Scope("Add and change members and accounts", "participants.change_member"),
    "transfers": Scope("Ask for deposits and withdrawals", "clearing.add_transfer"),
    "market": Scope("Halt, use kill switches and cancel trades", "venue.operate_market"),
    "clearing": Scope("Be the clearing house: read its feed, and answer it", "venue.operate_market"),
}


def scopes_open_to(user: User) -> list[str]:
    return [name for name, scope in SCOPES.items() if user.is_staff and user.has_perm(scope.permission)]


def issue(holder: User, name: str, scopes: Collection[str], days: int) -> tuple[StaffKey, str]:
    """Return the record and the secret, which is not stored."""
    if not scopes:
        raise NotAllowed("invalid", "Choose at least one scope.")
    if beyond := set(scopes).difference(scopes_open_to(holder)):
        raise NotAllowed("not_permitted", f"Your role does not include: {', '.join(sorted(beyond))}.")
    if not 1 <= days <= LONGEST_DAYS:
        raise NotAllowed("invalid", f"A key lasts from 1 to {LONGEST_DAYS} days.")
    secret = KEY_MARK + new_secret()
    feed_is_at = feed.last_number() if "clearing" in scopes else None
    with transaction.atomic():
        key = StaffKey.objects.create(
            holder=holder,
            name=name,
            prefix=secret[:SHOWN_LENGTH],
            digest=digest_of(secret),
            scopes=[scope for scope in SCOPES if scope in scopes],
            expires_at=timezone.now() + timedelta(days),
        )
        if feed_is_at is not None:
            ClearingLink.objects.get_or_create(pk=1, defaults={"answered_through": feed_is_at})
        audit(key, f"Issued for {', '.join(key.scopes)}, until {key.expires_at:%Y-%m-%d %H:%M} UTC")
    return key, secret


def authenticate(secret: str) -> StaffKey | None:
    return StaffKey.objects.usable().filter(digest=digest_of(secret)).first()


def allows(key: StaffKey, scope: str) -> bool:
    return scope in key.scopes and key.holder.has_perm(SCOPES[scope].permission)


def still_allows(key: StaffKey, scope: str) -> bool:
    """As `allows`, but read afresh: for a connection that stays open."""
    fresh = StaffKey.objects.usable().filter(pk=key.pk).first()
    return fresh is not None and allows(fresh, scope)


@transaction.atomic
def revoke(key: StaffKey, by: User | None) -> None:
    """`by` is None when its holder is removed."""
    author = by.get_username() if by else "the removal of its holder"
    live = StaffKey.objects.filter(pk=key.pk, revoked_at=None)
    if not live.update(revoked_at=timezone.now(), revoked_by=author):
        raise NotAllowed("key_revoked", "This key has already been revoked.")
    audit(key, f"Revoked by {author}", by)


def held_by(record: object, **_: object) -> list[Dependent]:
    """A removed user's keys are revoked, so that inviting the user again revives none."""
    if not isinstance(record, User):
        return []
    held = StaffKey.objects.filter(holder=record.pk, revoked_at=None, expires_at__gt=timezone.now())
    return [Dependent("Staff key", str(key), "revoked", partial(revoke, key, None)) for key in held]


def audit(key: StaffKey, what: str, by: User | None = None) -> None:
    """Put a line in the console's audit trail."""
    LogEntry.objects.create(
        user=by or key.holder,
        action_flag=CHANGE,
        content_type=ContentType.objects.get_for_model(StaffKey),
        object_id=str(key.pk),
        object_repr=str(key),
        change_message=storable(what[:LONGEST_RECORD]),
    )


def audit_routine(key: StaffKey, what: str) -> None:
    """As `audit`, but once a minute at most, so that a program that polls does not bury the rest."""
    if cache.add(f"staff-key:{key.digest}:{digest_of(what)}", True, REPEAT_S):
        audit(key, what)


def audit_trail(key: StaffKey) -> QuerySet[LogEntry]:
    kind = ContentType.objects.get_for_model(StaffKey)
    return LogEntry.objects.filter(content_type=kind, object_id=str(key.pk)).order_by("-pk")
