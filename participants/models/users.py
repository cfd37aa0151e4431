"""The people who sign in: a member's users, and the venue's staff."""

import uuid
from datetime import datetime, timedelta
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.signals import m2m_changed
from django.dispatch import receiver
from django.utils import timezone
from django.utils.crypto import salted_hmac

from participants.models.membership import Account, Itm, Member

INVITATION_DAYS = 7


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", "Administrator"
    TRADER = "trader", "Trader"
    RISK = "risk", "Risk officer"
    READ_ONLY = "read_only", "Read-only"


class AccountScope(models.TextChoices):
    ALL = "all", "All of the member's accounts"
    TIED = "tied", "Trades only on the chosen accounts, and sees all"
    CONFINED = "confined", "Sees and uses only the chosen accounts (a client's user)"


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)

    def enabled(self) -> models.QuerySet["User"]:
        return self.filter(is_active=True).exclude(member__retired=True)


class User(AbstractBaseUser, PermissionsMixin):
    email = models.EmailField("e-mail address", unique=True)
    name = models.CharField(max_length=150, blank=True)
    is_staff = models.BooleanField("staff", default=False)
    is_active = models.BooleanField("active", default=True, help_text="Untick to suspend this user.")
    removed = models.BooleanField(default=False, editable=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="users", null=True, blank=True)
    role = models.CharField(max_length=16, choices=Role.choices, blank=True)
    itms = models.ManyToManyField(Itm, related_name="users", blank=True, verbose_name="ITMs")
    scope = models.CharField(max_length=8, choices=AccountScope.choices, default=AccountScope.ALL)
    accounts = models.ManyToManyField(Account, related_name="users", blank=True)
    invitation_digest = models.CharField(max_length=64, blank=True, editable=False, db_index=True)
    invited_at = models.DateTimeField(null=True, editable=False)
    invited_by = models.CharField(max_length=254, blank=True, editable=False)
    invitation_mail_error = models.CharField(max_length=300, blank=True, editable=False)
    # Staff suspended or removed the user, so the member's administrators cannot undo it.
    barred_by_venue = models.BooleanField(default=False, editable=False)
    sessions_ended_at = models.DateTimeField(null=True, editable=False)
    # Renewed by every change to the user. A socket opened under another stamp is closed.
    access_stamp = models.UUIDField(default=uuid.uuid4, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        ordering = ("email",)
        constraints = [
            models.CheckConstraint(
                condition=models.Q(member=None) | models.Q(is_staff=False, is_superuser=False),
                name="staff_belong_to_no_member",
                violation_error_message="A member's user cannot also be staff.",
            )
        ]

    def __str__(self) -> str:
        return self.email

    def save(self, *args: Any, update_fields: Any = None, **kwargs: Any) -> None:
        self.email = self.email.lower()
        if update_fields is None or set(update_fields) - {"last_login"}:
            self.access_stamp = uuid.uuid4()
            update_fields = update_fields and [*update_fields, "access_stamp"]
        super().save(*args, update_fields=update_fields, **kwargs)

    def renew_access(self) -> None:
        """Close the user's sockets, so that they reconnect with what the user may do now."""
        self.save(update_fields=["access_stamp"])

    def get_full_name(self) -> str:
        return self.name or self.email

    get_short_name = get_full_name

    @property
    def status(self) -> str:
        if not self.is_active:
            return "removed" if self.removed else "suspended"
        return "invited" if self.invitation_digest and not self.has_usable_password() else "active"

    standing = status  # The name in 1.0.0.

    @property
    def invitation_expires_at(self) -> datetime | None:
        """None unless the user has yet to join by an invitation that has not been withdrawn."""
        if self.status != "invited" or self.invited_at is None:
            return None
        return self.invited_at + timedelta(days=INVITATION_DAYS)

    @property
    def invitation_lapsed(self) -> bool:
        expires_at = self.invitation_expires_at
        return self.status == "invited" and (expires_at is None or expires_at <= timezone.now())

    @property
    def status_badge(self) -> tuple[str, str]:
        """The status that decides the badge's colour, and its text."""
        if self.invitation_lapsed:
            return "expired", "Invitation expired" if self.invited_at else "Invitation withdrawn"
        if self.status == "invited" and self.invitation_mail_error:
            return "expired", "Invited, but not e-mailed"
        by_venue = " by the venue" if self.barred_by_venue and self.member_id else ""
        return self.status, self.status.capitalize() + by_venue

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        """Django ends a session whose hash has changed, so reinstatement revives none."""
        usual = super()._get_session_auth_hash(secret)  # type: ignore[misc]
        if self.sessions_ended_at is None:
            return usual
        ended = str(self.sessions_ended_at.timestamp())
        return salted_hmac(usual, ended, secret=secret, algorithm="sha256").hexdigest()


class StaffUser(User):
    """A proxy with its own admin, so that permission to edit members' users does not extend to staff."""

    class Meta:
        proxy = True
        default_permissions = ("view",)


@receiver(m2m_changed, sender=User.itms.through)
@receiver(m2m_changed, sender=User.accounts.through)
def _renew_stamp(instance: Any, action: str, reverse: bool, pk_set: set[int] | None, **_: Any) -> None:
    if not reverse and action.startswith("post_"):
        instance.renew_access()
    elif reverse and action.startswith("pre_"):
        users = instance.users.all() if pk_set is None else User.objects.filter(pk__in=pk_set)
        users.update(access_stamp=uuid.uuid4())
