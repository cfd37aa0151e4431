"""Staff keys, and the clearing house's answers. Unlike the registers, these are kept by a rebuild."""

from typing import ClassVar, Literal

from django.db import models
from django.utils import timezone

from participants.models import User


class StaffKeyManager(models.Manager["StaffKey"]):
    def usable(self) -> models.QuerySet["StaffKey"]:
        live = self.filter(revoked_at=None, expires_at__gt=timezone.now())
        return live.filter(holder__is_active=True, holder__is_staff=True).select_related("holder")


class StaffKey(models.Model):
    """A program's credential, which acts in the name of the member of staff who issued it."""

    holder = models.ForeignKey(User, models.PROTECT, related_name="staff_keys")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16)
    digest = models.CharField(max_length=64, unique=True)
    scopes = models.JSONField(help_text="Keys of `keys.SCOPES`.")
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    revoked_by = models.CharField(max_length=254, blank=True)

    objects: ClassVar[StaffKeyManager] = StaffKeyManager()

    class Meta:
        default_permissions = ()
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def author(self) -> str:
        """Its holder, who therefore cannot give the second approval to what the key asked for."""
        return self.holder.get_username()

    @property
    def status(self) -> Literal["active", "paused", "expired", "revoked"]:
        if self.revoked_at:
            return "revoked"
        if self.expires_at <= timezone.now():
            return "expired"
        return "active" if self.holder.is_active and self.holder.is_staff else "paused"


class ClearingLink(models.Model):
    """One row, made with the first clearing key. Items from before then wait for no answer."""

    answered_through = models.BigIntegerField(help_text="No item up to this number is waiting.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Answered through {self.answered_through}"


class ClearingAnswer(models.Model):
    """What the clearing house said of one item of the feed."""

    class Status(models.TextChoices):
        ACKNOWLEDGED = "acknowledged"
        CANCELLING = "cancelling", "Rejected; being cancelled"
        CANCELLED = "cancelled", "Rejected and cancelled"
        DISPUTED = "disputed", "Rejected, but stands"

    number = models.BigIntegerField(primary_key=True)
    status = models.CharField(choices=Status)
    reason = models.TextField(
        blank=True, help_text="The clearing house's. It may name a party, so is for staff."
    )
    obstacle = models.TextField(blank=True, help_text="Why a rejected item stands.")
    key = models.ForeignKey(StaffKey, models.PROTECT, related_name="+", db_index=False)
    answered_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["status"])]

    def __str__(self) -> str:
        return f"Item {self.number}: {self.status}"

    @property
    def verdict(self) -> Literal["acknowledged", "rejected"]:
        return "acknowledged" if self.status == self.Status.ACKNOWLEDGED else "rejected"
