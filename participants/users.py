"""Inviting users, and ending their access."""

from datetime import timedelta

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from participants.errors import NotAllowed
from participants.models import User
from participants.notifications import absolute_url, mail
from participants.tokens import digest_of, new_secret

INVITATION_DAYS = 7


@transaction.atomic
def invite(user: User, *, author: str) -> str:
    """Save the user, and mail and return a link that sets their password once. Any earlier way in ends."""
    token = new_secret()
    user.set_unusable_password()
    user.invitation_digest = digest_of(token)
    user.invited_at = timezone.now()
    user.is_active, user.removed = True, False
    user.save()
    Authenticator.objects.filter(user=user).delete()
    link = absolute_url(reverse("participants:invitation", args=[token]))
    facts = {"invitee": user, "author": author, "link": link, "days": INVITATION_DAYS}
    mail(user.email, "Your invitation to Crosshall", render_to_string("participants/invitation.txt", facts))
    return link


def invite_again(user: User, *, author: str) -> str:
    """For a member's administrator, who must not be able to take over a colleague's sign-in."""
    if user.status not in ("invited", "removed"):
        raise NotAllowed("already_joined", f"{user} has already joined, and can reset a forgotten password.")
    return invite(user, author=author)


def invited_by(token: str) -> User | None:
    cutoff = timezone.now() - timedelta(days=INVITATION_DAYS)
    user = User.objects.enabled().filter(invitation_digest=digest_of(token), invited_at__gt=cutoff).first()
    return user if user and user.status == "invited" else None


@transaction.atomic
def accept(user: User, *, name: str, password: str) -> None:
    if not User.objects.filter(pk=user.pk, access_stamp=user.access_stamp).update(invitation_digest=""):
        raise NotAllowed("invitation_used", "This invitation has just been used or changed. Open it again.")
    user.name = name
    user.invitation_digest = ""
    user.set_password(password)
    user.save()


def suspend(user: User) -> None:
    user.is_active = False
    user.save(update_fields=["is_active"])


def reinstate(user: User) -> None:
    if user.removed:
        raise NotAllowed("user_removed", f"{user} was removed. Invite them again instead.")
    user.is_active = True
    user.save(update_fields=["is_active"])


def remove(user: User) -> None:
    """The record stays, because the journal and the histories name them."""
    user.is_active, user.removed = False, True
    user.invitation_digest = ""
    user.set_unusable_password()
    user.save()
