"""Each run's prices with their evidence, and staff's decisions on prices."""

from typing import Self

from django.db import models
from django.db.models import Exists, OuterRef, Q

from auctions.clearing.models.approval import Approvable
from auctions.clearing.models.settlement import ClearingRun, Settlement
from auctions.rulebook.models import SettlementPrice
from participants.fields import ExactDecimalField


class RunPrice(models.Model):
    """The price that one run used. The evidence names members, so it is for staff only."""

    run = models.ForeignKey(ClearingRun, models.PROTECT, related_name="prices")
    symbol = models.CharField()
    price = ExactDecimalField()
    source = models.CharField(choices=Settlement.Source)
    evidence = models.JSONField(default=list, help_text="A sentence for each source that was tried.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.symbol} in run {self.run_id}"


class PriceReviewQuerySet(models.QuerySet["PriceReview"]):
    def undecided(self) -> Self:
        return self.filter(status__in=PriceReview.UNDECIDED)

    def waiting(self) -> Self:
        """Those that need staff. A price that staff have entered for the day answers a review too."""
        entered = SettlementPrice.objects.filter(instrument__symbol=OuterRef("symbol"), day=OuterRef("day"))
        return self.undecided().filter(Q(kind__in=PriceReview.CORRECTIONS) | ~Exists(entered))

    def approved(self) -> Self:
        """Oldest decision first."""
        return self.filter(status=PriceReview.Status.APPROVED).order_by("decided_at", "id")


class PriceReview(Approvable):
    """A price that waits for staff, or a change to one that was already used."""

    class Kind(models.TextChoices):
        MOVE = "move", "Large move"
        FINAL = "final", "Final price"
        CORRECTION = "correction", "Correction"
        FINAL_CORRECTION = "final_correction", "Correction of a final price"
        CANCELLATION = "cancellation", "After a cancelled trade"

    class Status(models.TextChoices):
        OPEN = "open", "Needs a decision"
        PENDING = "pending", "Needs approval"
        APPROVED = "approved"
        REJECTED = "rejected"
        LAPSED = "lapsed", "No longer needed"

    UNDECIDED = (Status.OPEN, Status.PENDING)
    CORRECTIONS = (Kind.CORRECTION, Kind.FINAL_CORRECTION)
    FINALS = (Kind.FINAL, Kind.FINAL_CORRECTION)

    day = models.DateField("trading day")
    symbol = models.CharField(help_text="An outright, or a share or index that options are written on.")
    kind = models.CharField(choices=Kind)
    status = models.CharField(choices=Status, default=Status.OPEN)
    previous = ExactDecimalField(null=True, help_text="The price before, or the one that this replaces.")
    proposed = ExactDecimalField(null=True, help_text="What the venue worked out.")
    price = ExactDecimalField(null=True, help_text="What was decided.")
    source = models.CharField(choices=Settlement.Source, blank=True)
    evidence = models.JSONField(default=list)
    underlying = models.CharField(
        blank=True, help_text="For an intrinsic value, whose final price it is from."
    )
    sequence = models.BigIntegerField(default=0, help_text="The last journal entry that the evidence covers.")
    run = models.ForeignKey(
        ClearingRun,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The run that booked a correction.",
    )

    objects = PriceReviewQuerySet.as_manager()

    class Meta:
        verbose_name = "settlement review"
        default_permissions = ("change", "view")
        indexes = [models.Index(fields=["symbol", "day"])]
        constraints = [
            models.UniqueConstraint(
                fields=["day", "symbol", "kind"],
                condition=Q(status__in=("open", "pending")),
                name="one_undecided_review",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.symbol} on {self.day}"

    @property
    def decided_source(self) -> str:
        """The venue's own source if staff accepted its proposal."""
        return self.source if self.price == self.proposed else Settlement.Source.APPROVED
