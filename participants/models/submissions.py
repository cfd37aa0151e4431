from django.db import models


class FormSubmission(models.Model):
    """The latest form sent from one rendered page, as two keyed hashes. See `participants.idempotency`."""

    page = models.CharField(max_length=64, primary_key=True)
    content = models.CharField(max_length=64)
    sent_at = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.page
