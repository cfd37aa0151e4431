"""The penalty table, the venue's settings, and accounts' opening collateral."""

from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from unfold.decorators import display

from auctions.rulebook import usage
from auctions.rulebook.admin.controlled import ControlledAdmin, SingletonAdmin
from auctions.rulebook.admin.forms import ValuesForm
from auctions.rulebook.admin.pages import worded
from auctions.rulebook.models import Collateral, FeeDiscount, PenaltyTable, VenueSettings
from auctions.rulebook.models.venue import COLLATERAL_LIMITS
from auctions.rulebook.units import number


@admin.register(PenaltyTable)
class PenaltyTableAdmin(SingletonAdmin):
    fields = ("levels", "decay_ms", "scope")


@admin.register(VenueSettings)
class VenueSettingsAdmin(SingletonAdmin):
    fields = (
        *("second_approval", "timezone", "cash_moves_collateral", "currency", "rates"),
        *("certification_required", "certification_valid_days"),
        *("mic", "tape_public", "tape_delay_ms"),
    )


class CollateralForm(ValuesForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "collateral" in self.fields:
            self.fields["collateral"].label = "Opening collateral"

    def clean_collateral(self) -> Decimal:
        if "collateral" in self.changed_data and self.instance.code in usage.current().moved_accounts:
            raise ValidationError(
                "This account's collateral has moved since it opened. Make a deposit or a withdrawal."
            )
        COLLATERAL_LIMITS.run_validators(self.cleaned_data["collateral"])
        return self.cleaned_data["collateral"]


@admin.register(Collateral)
class CollateralAdmin(ControlledAdmin):
    lead = (
        "What each account starts with. After that, its collateral changes by deposits, withdrawals and "
        "clearing: see Balances, under Clearing."
    )
    form = CollateralForm
    file_kind = "collateral"
    readonly_fields = ("account", "member", "kind")
    fields = (*readonly_fields, "collateral")
    list_display = ("account", "name", "member", "kind", "opening")
    list_select_related = ("member",)
    search_fields = ("code", "name", "member__name")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @display(description="Opening collateral")
    def opening(self, record: Any) -> str:
        return worded(Collateral, "collateral")(record)

    @display(description="Account", ordering="code")
    def account(self, record: Any) -> str:
        return record.code


@admin.register(FeeDiscount)
class FeeDiscountAdmin(ControlledAdmin):
    lead = "What comes off each fee that a member is charged. The schedules themselves are in each product."
    readonly_fields = ("code", "name")
    fields = (*readonly_fields, "fee_discount_percent")
    list_display = ("code", "name", "discount")
    search_fields = ("code", "name")
    ordering = ("code",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @display(description="Discount")
    def discount(self, member: FeeDiscount) -> str:
        return f"{number(member.fee_discount_percent)}%" if member.fee_discount_percent else "None"
