"""An account's application to provide liquidity. Its workflow is in `participants.applications`."""

from django.db import models
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from participants.models.membership import Account
from participants.models.users import User

TEXT_LIMIT = 4000


class Status(models.TextChoices):
    DRAFT = "draft", "Draft"
    SUBMITTED = "submitted", "Submitted"
    IN_REVIEW = "in_review", "In review"
    INFO_NEEDED = "info_needed", "More information needed"
    APPROVED = "approved", "Approved"
    REJECTED = "rejected", "Rejected"
    WITHDRAWN = "withdrawn", "Withdrawn"
    SUSPENDED = "suspended", "Suspended"
    REVOKED = "revoked", "Revoked"


WITH_APPLICANT = (Status.DRAFT, Status.INFO_NEEDED)
WITH_STAFF = (Status.SUBMITTED, Status.IN_REVIEW)
UNDECIDED = (*WITH_APPLICANT, *WITH_STAFF)
# While an application has one of these, the account cannot apply again.
OPEN = (*UNDECIDED, Status.APPROVED, Status.SUSPENDED)


class LpTerms(models.Model):
    """A version of the terms. The newest is in force; none is ever edited, since members accepted it."""

    BUILT_IN_VERSION = "1"

    version = models.CharField(max_length=20, unique=True)
    text = models.TextField(max_length=100_000)
    published_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = verbose_name_plural = "LP terms"
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"LP terms, version {self.version}"

    @classmethod
    def current(cls) -> "LpTerms":
        return cls.objects.first() or cls(
            version=cls.BUILT_IN_VERSION, text=render_to_string("participants/applications/terms.txt")
        )


class Application(models.Model):
    class Quoting(models.TextChoices):
        MANUAL = "manual", "Manual, in the portal"
        AUTOMATED = "automated", "Automated, by API or FIX"

    account = models.ForeignKey(Account, models.PROTECT, related_name="applications")
    status = models.CharField(max_length=16, choices=Status.choices, default=Status.DRAFT, db_index=True)
    contact_name = models.CharField(max_length=150, blank=True)
    contact_email = models.EmailField("contact e-mail", blank=True)
    contact_phone = models.CharField(max_length=40, blank=True)
    technical_contact = models.CharField(
        max_length=300, blank=True, help_text="Whom to call about connections, if someone else."
    )
    underlyings = models.CharField(
        "underlyings of interest", max_length=500, blank=True, help_text="For example: Si, RTS, BR."
    )
    quoting = models.CharField(max_length=16, choices=Quoting.choices, blank=True)
    terms_version = models.CharField("LP terms accepted", max_length=20, blank=True)
    terms_accepted_at = models.DateTimeField(null=True, blank=True)
    terms_accepted_by = models.CharField(max_length=254, blank=True)
    assignee = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    submitted_at = models.DateTimeField(null=True, blank=True)
    status_since = models.DateTimeField(default=timezone.now)
    reminded_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "LP application"
        ordering = ("-pk",)
        constraints = [
            models.UniqueConstraint(
                fields=["account"], condition=models.Q(status__in=OPEN), name="one_open_application"
            )
        ]

    def __str__(self) -> str:
        return f"LP application for {self.account}"

    def get_absolute_url(self) -> str:
        return reverse("participants:application", args=[self.pk])

    @property
    def undecided(self) -> bool:
        return self.status in UNDECIDED

    @property
    def whose_move(self) -> str | None:
        """`applicant`, `staff`, or None once it is decided."""
        if self.status in WITH_APPLICANT:
            return "applicant"
        return "staff" if self.status in WITH_STAFF else None


class TimelineEntry(models.Model):
    class Kind(models.TextChoices):
        STEP = "step"
        COMMENT = "comment"
        NOTE = "note", "Staff-only note"

    application = models.ForeignKey(Application, models.CASCADE, related_name="timeline")
    kind = models.CharField(max_length=8, choices=Kind.choices)
    summary = models.CharField(max_length=300)
    text = models.TextField(blank=True)
    author = models.CharField(max_length=254)
    by_staff = models.BooleanField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("pk",)
        default_permissions = ()

    def __str__(self) -> str:
        return self.summary


class AttachmentManager(models.Manager["Attachment"]):
    def get_queryset(self) -> models.QuerySet["Attachment"]:
        return super().get_queryset().defer("content")


class Attachment(models.Model):
    """A file, stored in the database so that it is access-controlled, shared and backed up."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=150)
    size = models.PositiveIntegerField()
    content = models.BinaryField()
    uploaded_by = models.CharField(max_length=254)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = AttachmentManager()

    class Meta:
        ordering = ("pk",)
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
