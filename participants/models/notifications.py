from django.db import models

from participants.models.membership import CODE_COLUMN, Member
from participants.models.users import User


class Notification(models.Model):
    """With no `user`, this is the copy for a member's API keys; with no `member` either, for all keys."""

    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="notifications")
    member = models.ForeignKey(Member, models.CASCADE, null=True, related_name="+")
    account = models.CharField(max_length=CODE_COLUMN, blank=True)
    subject = models.CharField(max_length=200)
    body = models.TextField(blank=True)
    link = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    read_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("-pk",)
        default_permissions = ()
        indexes = [models.Index(fields=["user"], condition=models.Q(read_at=None), name="unread_by_user")]

    def __str__(self) -> str:
        return self.subject
