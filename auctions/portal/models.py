from django.conf import settings
from django.db import models

from auctions.engine.parsing import MAX_TEXT


class Watch(models.Model):
    """An instrument on a user's watchlist."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    symbol = models.CharField(max_length=MAX_TEXT)

    class Meta:
        ordering = ("pk",)
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user", "symbol"], name="watched_once")]

    def __str__(self) -> str:
        return self.symbol
