"""The record of every change to the rulebook: proposed, scheduled or made."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Self

from django.apps import apps
from django.db import models
from django.utils import timezone

from auctions.rulebook.merging import merge

AUTHOR_LENGTH = 254


class ImportJob(models.Model):
    """An uploaded file. It is checked first, and applied only through a `Change`."""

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


class ColumnMapping(models.Model):
    """Which of a file's columns is which field, as staff chose. It serves every file with that header."""

    name = models.CharField(max_length=100)
    kind = models.CharField("contents", max_length=32)
    # A digest of the header, whatever its order and case.
    header = models.CharField(max_length=64)
    # Each field's heading in the file; an empty one leaves the field out.
    columns = models.JSONField(default=dict)
    author = models.CharField(max_length=AUTHOR_LENGTH)
    saved_at = models.DateTimeField("saved", auto_now=True)

    class Meta:
        ordering = ("kind", "name")
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["kind", "header"], name="one_mapping_a_header")]

    def __str__(self) -> str:
        return self.name


class ChangeQuerySet(models.QuerySet["Change"]):
    def due(self, now: datetime | None = None) -> Self:
        return self.filter(status=Change.Status.SCHEDULED, effective_at__lte=now or timezone.now())


class Change(models.Model):
    class Action(models.TextChoices):
        ADD = "add"
        EDIT = "edit"
        DELETE = "delete"
        IMPORT = "import"
        BATCH = "batch", "Several edits"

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
    # What to write, by column. A batch has its edits in a list, under "parts".
    values = models.JSONField(default=dict)
    # What those columns held when it was proposed, so that it can be merged with later changes.
    base = models.JSONField(default=dict)
    # For people, as (label, before, after).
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

    def parts(self) -> list["Change"]:
        """The changes to single records that make up this one. Those of a batch are unsaved."""
        if self.action == self.Action.BATCH:
            return [Change(action=self.Action.EDIT, **part) for part in self.values["parts"]]
        return [] if self.action == self.Action.IMPORT else [self]

    def edits(self) -> Iterator[tuple[Any, Any, Any]]:
        """Each column that has a base, with that and the value proposed."""
        for column in apps.get_model("rulebook", self.model)._meta.concrete_fields:
            if (name := column.attname) in self.base:
                yield column, column.to_python(self.base[name]), column.to_python(self.values[name])

    def stored_record(self, *, lock: bool = False) -> Any:
        stored = apps.get_model("rulebook", self.model)._default_manager
        return (stored.select_for_update() if lock else stored).get(pk=self.record_id)

    def proposed_record(self, *, lock: bool = False) -> Any:
        """The record as it stands now, with this change merged into it, unsaved."""
        adding = self.action == self.Action.ADD
        record = apps.get_model("rulebook", self.model)() if adding else self.stored_record(lock=lock)
        for column in record._meta.concrete_fields:
            if column.attname in self.values:
                current = column.value_from_object(record)
                base = column.to_python(self.base.get(column.attname, current))
                edited = column.to_python(self.values[column.attname])
                setattr(record, column.attname, merge(column, base, edited, current).value)
        return record
