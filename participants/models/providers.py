from django.db import models

from participants.models.membership import Member


class ProviderList(models.Model):
    """Providers that a member often asks together in a Block RFQ. All of its users and keys share it."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="provider_lists")
    name = models.CharField(max_length=60)
    # Member codes, in order.
    providers = models.JSONField(default=list)

    class Meta:
        ordering = ("name",)
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["member", "name"], name="one_provider_list_per_name")]

    def __str__(self) -> str:
        return self.name
