"""A run of one certification script by one ITM, and the status of each step."""

from django.db import models
from django.urls import reverse

from participants.models import Certification, Itm


class Run(models.Model):
    class Status(models.TextChoices):
        RUNNING = "running", "In progress"
        PASSED = "passed"
        ABANDONED = "abandoned"

    itm = models.ForeignKey(Itm, models.PROTECT, related_name="runs", verbose_name="ITM")
    role = models.CharField(max_length=32, choices=Certification.Role.choices)
    last_look = models.BooleanField(help_text="A provider's run includes confirming and declining.")
    status = models.CharField(max_length=16, choices=Status.choices, default=Status.RUNNING)
    started_by = models.CharField(max_length=254, blank=True)
    started_at = models.DateTimeField(auto_now_add=True)
    ended_at = models.DateTimeField(null=True, blank=True)
    # Journal entries: the last before the run began, and the last that changed a step.
    began_after = models.BigIntegerField(editable=False)
    graded_to = models.BigIntegerField(default=0, editable=False)
    listed = models.BooleanField(default=True, editable=False, help_text="Its instrument is in the engine.")

    class Meta:
        verbose_name = "certification run"
        ordering = ("-pk",)
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                fields=["itm", "role"], condition=models.Q(status="running"), name="one_open_run"
            )
        ]
        indexes = [models.Index(fields=["listed"])]

    def __str__(self) -> str:
        return f"{self.itm} as {self.get_role_display()}"

    def get_absolute_url(self) -> str:
        return reverse("certification:run", args=[self.pk])

    @property
    def symbol(self) -> str:
        """The run's own test instrument."""
        return f"TEST-{self.pk}"

    @property
    def running(self) -> bool:
        return self.status == self.Status.RUNNING

    def current_step(self) -> "Step | None":
        return next((step for step in self.steps.all() if step.status != Step.Status.PASSED), None)


class Step(models.Model):
    class Status(models.TextChoices):
        PENDING = "pending", "To do"
        PASSED = "passed"
        FAILED = "failed"

    run = models.ForeignKey(Run, models.CASCADE, related_name="steps")
    key = models.CharField(max_length=32)
    status = models.CharField(max_length=8, choices=Status.choices, default=Status.PENDING)
    seen = models.TextField(blank=True)
    evidence = models.JSONField(default=list, help_text="The journal entries that it was graded from.")

    class Meta:
        ordering = ("pk",)
        default_permissions = ("view",)
        constraints = [models.UniqueConstraint(fields=["run", "key"], name="one_step_per_key")]

    def __str__(self) -> str:
        return self.key
