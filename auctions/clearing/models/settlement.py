"""The results of clearing runs and scheduled jobs. They are not registers, so a rebuild keeps them."""

from decimal import Decimal

from django.db import models

from participants.fields import ExactDecimalField
from participants.models import Member


class ClearingRun(models.Model):
    """Settles one day's contracts up to a journal entry, starting where the run before it stopped."""

    class Kind(models.TextChoices):
        INTRADAY = "intraday", "Intra-day"
        EVENING = "evening"

    # Each run takes the number after the one that it built on, so two at once cannot both commit.
    number = models.BigIntegerField(primary_key=True)
    day = models.DateField("trading day")
    kind = models.CharField(choices=Kind)
    final = models.BooleanField(help_text="The day had ended, so nothing can be added to it.")
    sequence = models.BigIntegerField("last journal entry")
    contracts = models.BigIntegerField()
    ran_at = models.DateTimeField()
    # Its cash reaches the engine under this reference. Runs of release 1.0.0 have none, and are never sent.
    reference = models.CharField(default="", db_index=True)
    booked = models.BooleanField(default=False, help_text="The engine has acknowledged its cash.")
    moves_collateral = models.BooleanField(default=False)
    rates = models.JSONField(default=dict, help_text="Units of the venue's currency for one of each other.")

    class Meta:
        indexes = [models.Index(fields=["day"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} run of {self.day}"

    def rate_of(self, currency: str) -> Decimal:
        return Decimal(self.rates.get(currency, 1))


class Settlement(models.Model):
    """An outright's settlement price, as of the day's latest run."""

    class Source(models.TextChoices):
        IMPORTED = "imported"
        LAST_TRADE = "last_trade", "Last trade"
        PREVIOUS = "previous"
        REFERENCE = "reference", "Reference price"
        FINAL = "final", "Final price"
        CLOSING_AVERAGE = "closing_average", "Closing average"
        CLOSING_BBO = "closing_bbo", "Closing BBO"
        APPROVED = "approved", "Chosen by staff"
        INTRINSIC = "intrinsic", "Intrinsic value"
        THEORETICAL = "theoretical", "Theoretical value"

    day = models.DateField("trading day")
    symbol = models.CharField()
    price = ExactDecimalField()
    source = models.CharField(choices=Source)

    class Meta:
        verbose_name = "settled price"
        constraints = [models.UniqueConstraint(fields=["day", "symbol"], name="one_settlement")]
        indexes = [models.Index(fields=["symbol", "day"])]

    def __str__(self) -> str:
        return f"{self.symbol} on {self.day}"


class Holding(models.Model):
    """A position as the last run left it. For a future, `value` is lots × the price they are carried at."""

    member = models.CharField()
    account = models.CharField()
    symbol = models.CharField()
    quantity = models.BigIntegerField()
    value = ExactDecimalField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.account} {self.quantity:+} {self.symbol}"


class CashFlow(models.Model):
    """What the venue pays an account in one run; negative when the account pays."""

    class Kind(models.TextChoices):
        VARIATION_MARGIN = "variation_margin", "Variation margin"
        PREMIUM = "premium"
        CORRECTION = "correction", "Corrected settlement price"
        FINAL_CORRECTION = "final_correction", "Corrected final price"
        FEE = "fee", "Fees"

    # The kinds that pay towards what a position cost. Any other is only cash.
    SETTLING = (Kind.VARIATION_MARGIN, Kind.PREMIUM, Kind.CORRECTION)

    run = models.ForeignKey(ClearingRun, models.PROTECT, related_name="cash")
    day = models.DateField("trading day")
    member = models.CharField()
    account = models.CharField()
    symbol = models.CharField()
    kind = models.CharField(choices=Kind)
    currency = models.CharField()
    amount = ExactDecimalField()

    class Meta:
        indexes = [models.Index(fields=["member", "day"])]

    def __str__(self) -> str:
        return f"{self.account} {self.amount:+f} {self.currency}"


class ReportDay(models.Model):
    """A day whose reports are in the archive, as of `run`."""

    day = models.DateField("trading day", primary_key=True)
    run = models.ForeignKey(ClearingRun, models.PROTECT, related_name="+")
    members = models.IntegerField()
    written_at = models.DateTimeField()

    class Meta:
        verbose_name = "day's reports"
        verbose_name_plural = "reports"

    def __str__(self) -> str:
        return f"Reports of {self.day}"


class Scorecard(Member):
    """A proxy of Member, which gives the scorecards a page and a permission in the console."""

    class Meta:
        proxy = True
        default_permissions = ("view",)


class JobRun(models.Model):
    """One run of a scheduled job."""

    class Status(models.TextChoices):
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"
        INTERRUPTED = "interrupted"

    task = models.CharField()
    status = models.CharField(choices=Status, default=Status.RUNNING)
    result = models.TextField(blank=True)
    started_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "job result"
        indexes = [models.Index(fields=["task", "id"])]

    def __str__(self) -> str:
        return f"{self.task}: {self.status}"
