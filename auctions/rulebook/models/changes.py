"""The record of every change to the rulebook: proposed, scheduled or made."""

from datetime import datetime
from typing import Any, Self

from django.apps import apps
from django.db import models
from django.utils import timezone

AUTHOR_LENGTH = 254


class ImportJob(models.Model):
    """A file on its way in: checked first, and applied only through a `Change`."""

    class Status(models.TextChoices):
        CHECKING = "checking"
        REFUSED = "refused"
        CHECKED = "checked", "Ready to import"
        SUBMITTED = "submitted"

    kind = models.CharField("contents", max_length=32)
    file_name = models.CharField("file", max_length=255)
    content = models.BinaryField()
    # Its values as they were previewed, kept until some process applies them.
    rows = models.BinaryField(default=b"")
    hints = models.JSONField(default=dict)
    status = models.CharField(max_length=16, choices=Status.choices, default=Status.CHECKING)
    preview = models.JSONField(default=dict)
    # Every value that it changes, as CSV.
    before_and_after = models.TextField(blank=True)
    author = models.CharField(max_length=AUTHOR_LENGTH)
    created_at = models.DateTimeField("uploaded", default=timezone.now)

    class Meta:
        ordering = ("-pk",)
        verbose_name = "import"
        verbose_name_plural = "imports and exports"
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return self.file_name


class ChangeQuerySet(models.QuerySet["Change"]):
    def due(self, now: datetime | None = None) -> Self:
        return self.filter(status=Change.Status.SCHEDULED, effective_at__lte=now or timezone.now())


class Change(models.Model):
    class Action(models.TextChoices):
        ADD = "add"
        EDIT = "edit"
        DELETE = "delete"
        IMPORT = "import"

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting approval"
        SCHEDULED = "scheduled"
        APPLIED = "applied", "In force"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"
        FAILED = "failed"

    OPEN = (Status.PENDING, Status.SCHEDULED)

    title = models.CharField("change", max_length=300)
    action = models.CharField(max_length=8, choices=Action.choices)
    model = models.CharField(max_length=32, blank=True)
    record_id = models.BigIntegerField(null=True)
    job = models.OneToOneField(ImportJob, models.PROTECT, null=True, related_name="change")
    # What to write, by column; and the same for people, as (label, before, after).
    values = models.JSONField(default=dict)
    differences = models.JSONField(default=list)
    # Whether every member gets a notice of it.
    public = models.BooleanField(default=True)
    # Whether it was scheduled ahead, so that members also get a notice if it is called off.
    foretold = models.BooleanField(default=False)

    author = models.CharField(max_length=AUTHOR_LENGTH)
    reason = models.TextField()
    created_at = models.DateTimeField("proposed", default=timezone.now)
    status = models.CharField(max_length=16, choices=Status.choices)
    # When it is to take effect (empty: on approval), and once it has, when it did.
    effective_at = models.DateTimeField("takes effect", null=True)
    approved_by = models.CharField(max_length=AUTHOR_LENGTH, blank=True)
    approved_at = models.DateTimeField(null=True)
    closed_by = models.CharField(max_length=AUTHOR_LENGTH, blank=True)
    # Why it was rejected, was withdrawn or failed.
    outcome = models.TextField(blank=True)

    objects = ChangeQuerySet.as_manager()

    class Meta:
        ordering = ("-pk",)
        default_permissions = ("view",)
        permissions = [("approve_change", "Can approve, reject and withdraw changes")]
        indexes = [
            models.Index(fields=["status", "effective_at"], name="changes_due"),
            models.Index(fields=["model", "record_id"], name="changes_of_a_record"),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    def proposed_record(self, *, lock: bool = False) -> Any:
        """The record as it stands now, with this change's values on it, unsaved."""
        model = apps.get_model("rulebook", self.model)
        stored = model._default_manager.select_for_update() if lock else model._default_manager
        record = model() if self.action == self.Action.ADD else stored.get(pk=self.record_id)
        for column in record._meta.concrete_fields:
            if column.attname in self.values:
                setattr(record, column.attname, column.to_python(self.values[column.attname]))
        return record
