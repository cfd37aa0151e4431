"""The console's permissions, and surveillance's findings."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone


class Console(models.Model):
    """Has no table. It carries the permissions of the console pages that are not about one model."""

    class Meta:
        managed = False
        default_permissions = ()
        permissions = [
            ("operate_market", "Can halt, suspend, lift penalties and cancel trades"),
            ("run_what_if", "Can replay a day under proposed rules"),
            ("view_market", "Can see the live market, timelines and the journal"),
            ("view_surveillance", "Can see the surveillance lists"),
            ("manage_findings", "Can assign, annotate, close and reopen findings"),
        ]


class Finding(models.Model):
    """One kind of conduct by one party on one trading day, for surveillance to look into."""

    class Resolution(models.TextChoices):
        NO_ABUSE = "no_abuse", "No abuse"
        WARNED = "warned", "Member warned"
        SANCTIONED = "sanctioned", "Member sanctioned"
        REFERRED = "referred", "Referred to the regulator"

    # A key of `console.findings.detectors.DETECTORS`.
    kind = models.CharField(max_length=40)
    day = models.DateField("trading day")
    member = models.CharField()
    account = models.CharField(blank=True)
    occurrences = models.PositiveIntegerField(default=0)
    assignee = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # Empty while it is open.
    resolution = models.CharField(max_length=16, choices=Resolution, blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["day", "kind", "member", "account"], name="one_finding")
        ]
        indexes = [models.Index(fields=["resolution"], name="open_findings")]

    def __str__(self) -> str:
        return f"Finding {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("console:finding", args=[self.pk])


class Evidence(models.Model):
    """One occurrence, and where the journal has it."""

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="evidence")
    sequence = models.BigIntegerField()
    at = models.DateTimeField()
    text = models.TextField()
    # An auction's key and a trade's id, where it has them.
    auction = models.CharField(blank=True)
    trade = models.CharField(blank=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["finding", "sequence", "auction", "trade"], name="one_occurrence")
        ]

    def __str__(self) -> str:
        return self.text

    @property
    def link(self) -> str:
        if self.trade:
            return reverse("console:trade", args=[self.trade])
        if self.auction:
            return reverse("console:auction", args=self.auction.rsplit("-", 1))
        return reverse("console:entry", args=[self.sequence])


class FindingEvent(models.Model):
    """A line of a finding's history. None is ever changed or removed."""

    class Action(models.TextChoices):
        RAISED = "raised"
        ASSIGNED = "assigned"
        NOTED = "noted", "Note"
        CLOSED = "closed"
        REOPENED = "reopened"

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="history")
    at = models.DateTimeField(default=timezone.now)
    # An e-mail address; empty for the scan.
    author = models.CharField(blank=True)
    action = models.CharField(max_length=16, choices=Action)
    text = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.finding} {self.action}"


class ScanCursor(models.Model):
    """The last journal entry that was scanned for findings. One row."""

    sequence = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Journal entry {self.sequence}"
