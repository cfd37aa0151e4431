"""Work that is owed. It is kept here because Redis may lose what it was handed."""

from django.db import models
from django.utils import timezone


class PendingJob(models.Model):
    """A job that has fallen due, and has not yet succeeded."""

    task = models.CharField()
    due = models.DateField()
    queued_at = models.DateTimeField(default=timezone.now)
    retry_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["task", "due"], name="one_pending_job_a_day")]

    def __str__(self) -> str:
        return f"{self.task} for {self.due}"


class PendingMail(models.Model):
    address = models.CharField()
    subject = models.CharField()
    body = models.TextField()
    queued_at = models.DateTimeField(default=timezone.now)
    retry_at = models.DateTimeField(default=timezone.now, db_index=True)
    attempts = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.subject
