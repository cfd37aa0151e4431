"""A member, its firms, the accounts under them, and its ITMs."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models, transaction
from simple_history.models import HistoricalRecords
from stdnum import lei

from participants.fields import ExactDecimalField
from participants.outbox import Published

# Forms hold codes to their published shapes. The columns are wider, because scenario files need not.
CODE_COLUMN = 64
FIRM_CODE_LENGTH = 4
DEFAULT_THROTTLE = 200


def code_shape(length: str, message: str) -> RegexValidator:
    return RegexValidator(rf"\A[A-Z0-9]{{{length}}}\Z", message)


def validate_lei(value: str) -> None:
    if len(value) != 20 or not (value.isascii() and value.isalnum()):
        raise ValidationError("An LEI is 20 letters and digits.")
    if not lei.is_valid(value):
        raise ValidationError("The check digits of this LEI do not match. Look for a mistyped character.")


def history() -> HistoricalRecords:
    return HistoricalRecords(history_change_reason_field=models.TextField(null=True))


class Party(Published):
    """A member, account or ITM: the engine knows it by its code, and it can be suspended or retired."""

    code: Any
    suspended = models.BooleanField(
        default=False, help_text="Cancels all that it has working and refuses its commands."
    )
    retired = models.BooleanField(default=False, help_text="No longer in use. Its records are kept.")
    retired_by_member = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True
        ordering = ("code",)

    def __str__(self) -> str:
        return self.code

    def outbox_keys(self) -> list[str]:
        return [self.code]

    def save_with_reason(self, reason: str, fields: list[str] | None = None) -> None:
        """Save, and put `reason` in the record's history with the requesting user."""
        self._change_reason = reason
        self.save(update_fields=fields)

    @property
    def status(self) -> str:
        return "retired" if self.retired else "suspended" if self.suspended else "active"

    standing = status  # The name in 1.0.0.


class Member(Party):
    outbox_kind = "member"

    code = models.CharField(
        max_length=CODE_COLUMN,
        unique=True,
        validators=[code_shape("2", "A member's code is 2 capital letters or digits.")],
        help_text="2 capital letters or digits. It starts every firm and account code, and cannot change.",
    )
    name = models.CharField(max_length=200)
    lei = models.CharField(
        "LEI",
        max_length=20,
        blank=True,
        validators=[validate_lei],
        help_text="The 20-character legal entity identifier. Its check digits are verified.",
    )
    robot = models.BooleanField(default=False, help_text="Played by the venue, in the demo or certification.")
    walled = models.BooleanField(
        "information wall",
        default=False,
        help_text="Users and keys that can reach a house account neither see nor act on the streams of "
        "client accounts. Those who handle clients' streams must then be confined to client accounts.",
    )
    # The codes of the members that may report blocks for it, or None for any.
    arrangers = models.JSONField(null=True, blank=True)
    fee_discount_percent = ExactDecimalField(
        "fee discount (%)",
        max_digits=7,
        decimal_places=4,
        default=Decimal(0),
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text="Comes off each fee that it is charged. Rebates are paid in full.",
    )
    history = history()

    class Meta(Party.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["lei"],
                condition=~models.Q(lei=""),
                name="one_member_per_lei",
                violation_error_message="Another member has this LEI.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Firm(models.Model):
    member = models.ForeignKey(Member, models.PROTECT, related_name="firms")
    code = models.CharField(
        max_length=CODE_COLUMN,
        validators=[code_shape("4", "A firm's code is 4 capital letters or digits.")],
        help_text="The member's code and 2 more capital letters or digits.",
    )
    name = models.CharField(max_length=200, blank=True)
    retired = models.BooleanField(default=False)

    class Meta:
        ordering = ("code",)
        constraints = [
            models.UniqueConstraint(
                fields=["member", "code"],
                name="one_firm_per_code",
                violation_error_message="There is already a firm with this code.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()

    def clean(self) -> None:
        _check_member(self)


class Account(Party):
    """A level-3 client section. Saved without a firm, it joins the one that its code names."""

    class Kind(models.TextChoices):
        CLIENT = "client"
        HOUSE = "house"

    outbox_kind = "account"

    member = models.ForeignKey(Member, models.PROTECT, related_name="accounts")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="accounts", editable=False)
    code = models.CharField(
        max_length=CODE_COLUMN,
        unique=True,
        validators=[code_shape("7", "An account's code is 7 capital letters or digits.")],
        help_text="The firm's 4-character code and 3 more capital letters or digits.",
    )
    name = models.CharField(max_length=200, blank=True)
    kind = models.CharField("type", max_length=6, choices=Kind.choices)
    collateral = ExactDecimalField(default=Decimal(0), validators=[MinValueValidator(0)])
    lp = models.BooleanField("liquidity provider", default=False)
    lp_code = models.CharField("LP code", max_length=CODE_COLUMN + 2, blank=True)
    history = history()

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            if self.firm_id is None:
                self.firm, _ = Firm.objects.get_or_create(member=self.member, code=self.firm_code)
            if self.lp and not self.lp_code:
                self.lp_code = f"LP{self.code}"
            super().save(*args, **kwargs)

    def clean(self) -> None:
        _check_member(self)
        retired_firm = Firm.objects.filter(member=self.member_id, code=self.firm_code, retired=True)
        if not self.retired and retired_firm.exists():
            problem = f"Firm {self.firm_code} has been retired."
            raise ValidationError({"code": problem} if self._state.adding else problem)

    @property
    def firm_code(self) -> str:
        return self.code[:FIRM_CODE_LENGTH]


class Itm(Party):
    """An individual trading mnemonic: one trading identity of a member."""

    outbox_kind = "itm"

    member = models.ForeignKey(Member, models.PROTECT, related_name="itms")
    code = models.CharField(
        max_length=CODE_COLUMN,
        unique=True,
        validators=[code_shape("3,12", "An ITM's code is 3 to 12 capital letters or digits.")],
        help_text="The member's code and up to 10 more capital letters or digits.",
    )
    name = models.CharField("description", max_length=200, blank=True)
    throttle_per_second = models.PositiveIntegerField(
        "throttle",
        default=DEFAULT_THROTTLE,
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(1_000_000)],
        help_text="Commands a second, over all interfaces together. Empty means no limit.",
    )
    may_feed_reference_bbo = models.BooleanField(
        "feeds the reference BBO",
        default=False,
        help_text="For the operator's own feed of a book that lives elsewhere. Never for a trading member.",
    )
    history = history()

    class Meta(Party.Meta):
        verbose_name = "ITM"

    def clean(self) -> None:
        _check_member(self)

    def certified(self) -> dict[str, int | None]:
        """Each role passed, with its expiry in epoch milliseconds. Prefetch `certifications` for many."""
        return {
            held.role: int(held.expires_at.timestamp() * 1000) if held.expires_at else None
            for held in self.certifications.all()
            if held.status == held.Status.PASSED
        }


def _check_member(record: Firm | Account | Itm) -> None:
    if record.member_id and record.member.retired and not record.retired:
        raise ValidationError(f"Member {record.member.code} has been retired.")
    if record._state.adding and record.member_id and record.code:
        prefix = record.member.code
        if not record.code.startswith(prefix):
            raise ValidationError({"code": f"Start the code with the member's own, {prefix}."})
