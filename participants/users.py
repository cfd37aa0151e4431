"""Inviting users, and ending their access."""

from collections.abc import Iterator
from functools import partial

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from participants import dependents, keys, mailing
from participants.dependents import Dependent
from participants.errors import NotAllowed
from participants.models import ApiKey, Application, User
from participants.models.applications import UNDECIDED
from participants.models.users import INVITATION_DAYS
from participants.notifications import absolute_url, administrators_of, notify_users
from participants.tokens import digest_of, new_secret


@transaction.atomic
def invite(user: User, *, author: str) -> str:
    """Save the user, and return a link that sets their password once. Their old password stops working.

    The link is mailed after the commit. If that fails, `user.invitation_mail_error` says why.
    """
    token = new_secret()
    user.set_unusable_password()
    user.invitation_digest, user.invitation_mail_error = digest_of(token), ""
    user.invited_at, user.invited_by = timezone.now(), author
    user.is_active, user.removed, user.barred_by_venue = True, False, False
    user.save()
    Authenticator.objects.filter(user=user).delete()
    link = absolute_url(reverse("participants:invitation", args=[token]))
    facts = {"invitee": user, "author": author, "link": link, "days": INVITATION_DAYS}
    letter = render_to_string("participants/invitation.txt", facts)
    transaction.on_commit(partial(_mail_invitation, user, letter))
    return link


def _mail_invitation(user: User, letter: str) -> None:
    try:
        mailing.send_now(user.email, "Your invitation to Crosshall", letter)
    except mailing.MailNotSent as error:
        user.invitation_mail_error = str(error)
        User.objects.filter(pk=user.pk).update(invitation_mail_error=str(error))


def invite_again(user: User, *, author: str) -> str:
    """For a member's administrator, who must not be able to take over a colleague's sign-in."""
    _check_not_barred(user)
    if user.status == "suspended":
        raise NotAllowed("already_joined", f"{user} is suspended. Reinstate them instead.")
    if user.status == "active":
        raise NotAllowed("already_joined", f"{user} has already joined, and can reset a forgotten password.")
    return invite(user, author=author)


def invitee_of(token: str) -> User | None:
    """Return the user whose latest invitation this is, whether or not it can still be used."""
    return User.objects.filter(invitation_digest=digest_of(token)).select_related("member").first()


def invited_by(token: str) -> User | None:
    """Return the user who can join with this token now."""
    user = User.objects.enabled().filter(invitation_digest=digest_of(token)).first()
    return user if user and user.status == "invited" and not user.invitation_lapsed else None


@transaction.atomic
def accept(user: User, *, name: str, password: str) -> None:
    if not User.objects.filter(pk=user.pk, access_stamp=user.access_stamp).update(invitation_digest=""):
        raise NotAllowed("invitation_used", "This invitation has just been used or changed. Open it again.")
    user.name = name
    user.invitation_digest = ""
    user.set_password(password)
    user.save()


def keys_held_by(user: User) -> QuerySet[ApiKey]:
    return user.keys.filter(revoked_at=None).select_related("itm")


def dependents_of(user: User, *, author: str = "") -> list[Dependent]:
    """List all that removing `user` would end. `author` is recorded if they are then ended."""
    held = (
        Dependent("API key", _describe(key), "revoked", partial(keys.revoke, key, author=author))
        for key in keys_held_by(user)
    )
    return [*held, *_invitations_from(user), *dependents.in_other_apps(user)]


@transaction.atomic
def suspend(user: User, *, by_venue: bool = False, keys_to: User | None = None, reason: str = "") -> None:
    """End the user's sessions. Their keys pause until they are reinstated, unless given to `keys_to`."""
    _hand_over_keys(user, keys_to)
    paused = pause_powers(user)
    user.is_active, user.sessions_ended_at = False, timezone.now()
    user.barred_by_venue |= by_venue
    user.save(update_fields=["is_active", "sessions_ended_at", "barred_by_venue"])
    _notify(user, "suspended", by_venue, reason, paused)


@transaction.atomic
def reinstate(user: User, *, by_venue: bool = False) -> None:
    if not by_venue:
        _check_not_barred(user)
    if user.removed:
        raise NotAllowed("user_removed", f"{user} was removed. Invite them again instead.")
    if user.is_active:
        return
    # Again, for a user whom 1.0.0 suspended and left signed in.
    user.is_active, user.barred_by_venue, user.sessions_ended_at = True, False, timezone.now()
    user.save(update_fields=["is_active", "barred_by_venue", "sessions_ended_at"])
    _notify(user, "reinstated", by_venue, "", [])


@transaction.atomic
def remove(
    user: User, *, author: str = "", by_venue: bool = False, keys_to: User | None = None, reason: str = ""
) -> None:
    """Their keys are revoked, unless given to `keys_to`. The record stays, since the journal names them."""
    _hand_over_keys(user, keys_to)
    ended = dependents_of(user, author=author)
    dependents.end_all(ended)
    Application.objects.filter(assignee=user, status__in=UNDECIDED).update(assignee=None)
    user.is_active, user.removed = False, True
    user.barred_by_venue |= by_venue
    user.invitation_digest = ""
    user.set_unusable_password()
    user.save(update_fields=["is_active", "removed", "barred_by_venue", "invitation_digest", "password"])
    _notify(user, "removed", by_venue, reason, ended)


def pause_powers(user: User) -> list[Dependent]:
    """Withdraw the invitations of a user who can no longer administer. Return them, and the paused keys."""
    affected = [
        *(Dependent("API key", _describe(key), "paused", lambda: None) for key in keys_held_by(user)),
        *_invitations_from(user),
    ]
    dependents.end_all(affected)
    return affected


def demoted(user: User) -> None:
    """Call this after saving an administrator with another role."""
    _notify(user, "given another role", False, "", pause_powers(user))


def _invitations_from(user: User) -> Iterator[Dependent]:
    """Whoever invites is shown the link, and could use it to come back."""
    authors = [user.email, *(key.author for key in user.keys.select_related("itm"))]
    for invitee in User.objects.filter(invited_by__in=authors).exclude(invitation_digest=""):
        if invitee.status in ("invited", "suspended") and invitee.invited_at:
            withdraw = partial(User.objects.filter(pk=invitee.pk).update, invited_at=None)
            yield Dependent("Invitation of", invitee.email, "withdrawn", withdraw)


def _hand_over_keys(user: User, heir: User | None) -> None:
    if heir is None:
        return
    if heir.pk == user.pk or heir.member_id != user.member_id:
        raise NotAllowed("not_an_administrator", "Hand the keys to another of the member's administrators.")
    keys.hand_over(keys_held_by(user), heir)


def _check_not_barred(user: User) -> None:
    if user.barred_by_venue:
        raise NotAllowed(
            "barred_by_venue", f"The venue's staff have {user.status} {user}. Only they can undo it."
        )


def _notify(user: User, outcome: str, by_venue: bool, reason: str, affected: list[Dependent]) -> None:
    """Administrators hear of what the venue does, and of whatever stops with a colleague's access."""
    if user.member is None or not (by_venue or affected):
        return
    subject = f"The venue has {outcome} {user}" if by_venue else f"{user} has been {outcome}"
    body = f"{reason}\n\n{dependents.as_text(affected)}".strip()
    recipients = administrators_of(user.member).exclude(pk=user.pk)
    notify_users(recipients, subject, body, link=reverse("participants:users"))


def _describe(key: ApiKey) -> str:
    return f"{key} ({', '.join(filter(None, (key.name, key.powers.lower(), key.itm.code)))})"
