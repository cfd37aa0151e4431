from typing import ClassVar, Literal

from django.db import models

from participants.models.membership import Account, Itm
from participants.models.users import Role, User


class ApiKeyManager(models.Manager["ApiKey"]):
    def usable(self) -> models.QuerySet["ApiKey"]:
        """Keys that authenticate. A suspended ITM's do, so that its commands get `suspended`."""
        held = models.Q(holder=None) | models.Q(holder__is_active=True, holder__role=Role.ADMINISTRATOR)
        return self.filter(held, revoked_at=None, itm__retired=False, itm__member__retired=False)


class ApiKey(models.Model):
    """A program's credential for one ITM. Its powers never change: issue another instead."""

    class Office(models.TextChoices):
        """Powers over the whole member. Only an owner key appoints administrators and gives offices."""

        RISK = "risk"
        ADMINISTRATOR = "administrator"
        OWNER = "owner"

    ADMINISTERING = (Office.ADMINISTRATOR, Office.OWNER)

    itm = models.ForeignKey(Itm, models.PROTECT, related_name="keys", verbose_name="ITM")
    name = models.CharField(max_length=100, blank=True)
    prefix = models.CharField(max_length=16, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    read_only = models.BooleanField(default=False)
    office = models.CharField(max_length=16, choices=Office.choices, blank=True)
    confined = models.BooleanField(default=False)
    accounts = models.ManyToManyField(Account, related_name="keys", blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.CharField(max_length=254, blank=True)
    # The key works while this user is an active administrator. One from `crosshall load` has no holder.
    holder = models.ForeignKey(User, models.PROTECT, related_name="keys", null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, blank=True)
    revoked_by = models.CharField(max_length=254, blank=True)

    objects: ClassVar[ApiKeyManager] = ApiKeyManager()

    class Meta:
        verbose_name = "API key"
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.prefix}…"

    @property
    def author(self) -> str:
        """How audit records name the key."""
        return f"{self.itm.code} (key {self})"

    @property
    def powers(self) -> str:
        return self.get_office_display() or ("Read-only" if self.read_only else "Trading")

    @property
    def status(self) -> Literal["active", "paused", "revoked"]:
        if self.revoked_at:
            return "revoked"
        holder = self.holder
        return (
            "active"
            if holder is None or (holder.is_active and holder.role == Role.ADMINISTRATOR)
            else "paused"
        )
