"""Guards for changes to a member's users and keys.

A key that appoints an administrator, or issues a key with an office, creates access that would survive its
own revocation. So that takes an owner key, and the administrators are notified.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from django.db import transaction
from django.urls import reverse

from participants.access import Access
from participants.errors import NotAllowed
from participants.models import ApiKey, Member, Role, User
from participants.notifications import administrators_of, notify_users


@contextmanager
def administering(access: Access) -> Iterator[None]:
    """Run one change at a time for the member, provided that `access` still administers it.

    Read the user or key to be changed inside this block. It is undone if it leaves no administrator.
    """
    with transaction.atomic():
        member = Member.objects.select_for_update().get(pk=access.member.pk)
        actors = ApiKey.objects.usable() if access.key else administrators_of(member)
        actor = access.key or access.user
        if actor is None or not actors.filter(pk=actor.pk).exists():
            raise NotAllowed("not_permitted", "Your own access has just ended, so nothing was changed.")
        had_administrator = bool(_joined_administrators(member))
        yield
        if had_administrator and not _joined_administrators(member):
            raise NotAllowed("last_administrator", "The member must keep an administrator who has joined.")


def of_user(access: Access, deed: str, email: str, *roles: str) -> AbstractContextManager[None]:
    """Surround a key's change to a user. `roles` are the user's before it and after it."""
    if Role.ADMINISTRATOR not in roles:
        return nullcontext()
    return _by_owner(access, f"{deed} an administrator, {email}", reverse("participants:users"))


def of_key(access: Access, deed: str, itm: str, office: str) -> AbstractContextManager[None]:
    """Surround a key's issue of another key."""
    if not office:
        return nullcontext()
    return _by_owner(access, f"{deed} a key of {itm} with {office} powers", reverse("participants:keys"))


@contextmanager
def _by_owner(access: Access, action: str, link: str) -> Iterator[None]:
    if access.key is None or access.key.office != ApiKey.Office.OWNER:
        raise NotAllowed("not_permitted", "This takes an owner key, or an administrator in the portal.")
    with administering(access):
        before = _joined_administrators(access.member)
        yield
        advice = f"{access.author} {action}. If you did not expect this, revoke that key and undo the change."
        notify_users(before, f"An owner key {action}", advice, link=link)


def _joined_administrators(member: Member) -> list[User]:
    return [user for user in administrators_of(member) if user.status == "active"]
