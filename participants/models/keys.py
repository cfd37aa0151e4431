from typing import ClassVar

from django.db import models

from participants.models.membership import Account, Itm
from participants.models.users import User


class ApiKeyManager(models.Manager["ApiKey"]):
    def usable(self) -> models.QuerySet["ApiKey"]:
        """A suspended ITM's keys still work, so that its commands are told `suspended`."""
        return self.filter(revoked_at=None, itm__retired=False, itm__member__retired=False)


class ApiKey(models.Model):
    """What a key may do never changes: issue another instead."""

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
    # The administrator who answers for the key. None for a key that `crosshall load` issued.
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
    def powers(self) -> str:
        return self.get_office_display() or ("Read-only" if self.read_only else "Trading")
