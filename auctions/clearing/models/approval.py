"""The fields of a record that one member of staff asks for and another approves."""

from django.db import models


class Approvable(models.Model):
    author = models.CharField(blank=True)
    reason = models.TextField(blank=True)
    created_at = models.DateTimeField()
    decided_by = models.CharField(blank=True)
    decided_at = models.DateTimeField(null=True)
    outcome = models.TextField(blank=True, help_text="Why it did not go ahead.")

    class Meta:
        abstract = True
