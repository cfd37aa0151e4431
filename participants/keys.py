"""Issuing, checking, rotating and revoking API keys."""

from collections.abc import Iterable

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from participants.access import Access, of_key
from participants.errors import NotAllowed
from participants.models import Account, ApiKey, Itm, Role, User
from participants.notifications import notify
from participants.tokens import digest_of, new_secret

KEY_MARK = "chk_"
SHOWN_LENGTH = len(KEY_MARK) + 6


@transaction.atomic
def issue(
    itm: Itm,
    *,
    name: str = "",
    read_only: bool = False,
    office: str = "",
    accounts: Iterable[Account] | None = None,
    author: str = "",
    holder: User | None = None,
) -> tuple[ApiKey, str]:
    """Return the record and the secret, which is not stored. `accounts` confines the key."""
    secret = KEY_MARK + new_secret()
    key = ApiKey.objects.create(
        itm=itm,
        name=name,
        prefix=secret[:SHOWN_LENGTH],
        digest=digest_of(secret),
        read_only=office == ApiKey.Office.RISK if office else read_only,
        office=office,
        confined=accounts is not None,
        created_by=author,
        holder=holder,
    )
    if accounts is not None:
        key.accounts.set(accounts)
    return key, secret


def authenticate(secret: str) -> Access | None:
    key = ApiKey.objects.usable().select_related("itm__member").filter(digest=digest_of(secret)).first()
    return of_key(key) if key else None


def revoke(key: ApiKey, *, author: str = "") -> bool:
    """Return False if it had already been revoked."""
    live = ApiKey.objects.filter(pk=key.pk, revoked_at=None)
    revoked = live.update(revoked_at=timezone.now(), revoked_by=author)
    key.refresh_from_db()
    return bool(revoked)


@transaction.atomic
def revoke_as_staff(key: ApiKey, *, author: str, reason: str = "") -> None:
    if not revoke(key, author=author):
        raise NotAllowed("key_revoked", "This key has already been revoked.")
    subject = f"The venue has revoked API key {key} of {key.itm}"
    body = f"Whatever used {key.name or 'it'} has been disconnected. {reason}".strip()
    notify(key.itm.member, subject, body, link=reverse("participants:keys"), roles=(Role.ADMINISTRATOR,))


def hand_over(keys: Iterable[ApiKey], holder: User) -> None:
    """Make `holder` answer for these keys. Their secrets stay the same, and a paused one works again."""
    if holder.role != Role.ADMINISTRATOR or holder.status != "active":
        raise NotAllowed(
            "not_an_administrator", f"{holder} is not an active administrator, so cannot hold keys."
        )
    chosen = ApiKey.objects.filter(pk__in=[key.pk for key in keys], itm__member=holder.member_id)
    chosen.filter(revoked_at=None).update(holder=holder)


def revoke_all(itm: Itm, *, author: str) -> None:
    itm.keys.filter(revoked_at=None).update(revoked_at=timezone.now(), revoked_by=author)


@transaction.atomic
def rotate(key: ApiKey, *, author: str = "", holder: User | None = None) -> tuple[ApiKey, str]:
    """Revoke a key, and issue another with the same powers. `holder` replaces the old key's."""
    if not revoke(key, author=author):
        raise NotAllowed("key_revoked", "This key has been revoked. Issue a new one instead.")
    accounts = key.accounts.all() if key.confined else None
    return issue(
        key.itm,
        name=key.name,
        read_only=key.read_only,
        office=key.office,
        accounts=accounts,
        author=author,
        holder=holder or key.holder,
    )
