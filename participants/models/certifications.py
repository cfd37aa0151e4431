from django.db import models
from django.utils import timezone

from participants.models.membership import Itm, history
from participants.outbox import Published


class Certification(Published):
    """One ITM's certification in one role. No row means not started."""

    class Role(models.TextChoices):
        RFC_INITIATOR = "rfc_initiator", "RFC initiator"
        RFC_RESPONDER = "rfc_responder", "RFC responder"
        RCROSS = "rcross", "R-Cross"
        RFS_CONSUMER = "rfs_consumer", "RFS consumer"
        RFS_PROVIDER = "rfs_provider", "RFS provider"
        BLOCK_RFQ_PROVIDER = "block_rfq_provider", "Block RFQ provider"

    class Status(models.TextChoices):
        NOT_STARTED = "not_started", "Not started"
        IN_PROGRESS = "in_progress", "In progress"
        PASSED = "passed", "Passed"
        EXPIRED = "expired", "Expired"
        REVOKED = "revoked", "Revoked"

    outbox_kind = "itm"

    itm = models.ForeignKey(Itm, models.CASCADE, related_name="certifications", verbose_name="ITM")
    role = models.CharField(max_length=32, choices=Role.choices)
    status = models.CharField(max_length=16, choices=Status.choices, default=Status.NOT_STARTED)
    passed_at = models.DateTimeField(null=True, blank=True)
    expires_at = models.DateTimeField(null=True, blank=True, help_text="Empty means never.")
    decided_by = models.CharField(max_length=254, blank=True, help_text="Empty when graded by the venue.")
    reason = models.TextField(blank=True)
    history = history()

    class Meta:
        ordering = ("itm__code", "role")
        constraints = [models.UniqueConstraint(fields=["itm", "role"], name="one_certification_per_role")]

    def __str__(self) -> str:
        return f"{self.itm} as {self.get_role_display()}"

    def outbox_keys(self) -> list[str]:
        return [self.itm.code]

    @property
    def lapsed(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def current_status(self) -> "Certification.Status":
        """`status`, but expired as soon as the date passes, even before the expiry job has run."""
        if self.status == self.Status.PASSED and self.lapsed:
            return self.Status.EXPIRED
        return self.Status(self.status)
