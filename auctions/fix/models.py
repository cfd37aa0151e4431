"""What members and staff decide about FIX sessions. Their numbers and messages are in the store."""

from django.core.validators import MaxValueValidator
from django.db import models

from auctions.fix.dialect.session import DEFAULT_GRACE_MS, GRACE_RANGE_MS
from participants.models import Itm


class SessionSettings(models.Model):
    """An ITM's trading session, or its drop copy. One that has no row has the defaults."""

    class Profile(models.TextChoices):
        DIALECT_1 = "dialect-1", "Dialect 1"
        DIALECT_2 = "dialect-2", "Dialect 2"
        STRICT = "strict", "Strict 4.4"

    itm = models.ForeignKey(Itm, models.CASCADE, related_name="fix_settings")
    drop_copy = models.BooleanField(default=False)
    profile = models.CharField(max_length=16, choices=Profile, default=Profile.DIALECT_1)
    cancel_on_disconnect = models.BooleanField(
        default=False,
        help_text="Cancels what the session has working when it ends. CancelOnDisconnect (20050) on a Logon "
        "overrides this.",
    )
    grace_ms = models.PositiveIntegerField(
        "grace period (ms)",
        default=DEFAULT_GRACE_MS,
        validators=[MaxValueValidator(GRACE_RANGE_MS[-1])],
        help_text="A new Logon within this time saves the orders.",
    )
    changed_by = models.CharField(max_length=254, blank=True)
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        default_permissions = ()
        constraints = (
            models.UniqueConstraint(fields=["itm", "drop_copy"], name="one_fix_setting_a_session"),
        )

    def __str__(self) -> str:
        return f"{self.itm} {'drop copy' if self.drop_copy else 'trading'}"


class Reset(models.Model):
    """Staff started a session's sequence numbers again. The gateway that has the session carries it out."""

    session = models.CharField(max_length=200, db_index=True)
    author = models.CharField(max_length=254)
    reason = models.CharField(max_length=200)
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        default_permissions = ()
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"Reset of {self.session}"


def latest_resets(sessions: list[str]) -> dict[str, int]:
    """The id of each session's last reset, for those that have had one."""
    rows = Reset.objects.filter(session__in=sessions).order_by().values_list("session")
    return dict(rows.annotate(models.Max("pk")))
