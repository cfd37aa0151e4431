"""The penalty table, the venue's settings, and accounts' collateral."""

from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from unfold.decorators import display

from auctions.rulebook.admin.controlled import ControlledAdmin, SingletonAdmin
from auctions.rulebook.admin.forms import ValuesForm
from auctions.rulebook.admin.pages import worded
from auctions.rulebook.models import Collateral, PenaltyTable, VenueSettings
from auctions.rulebook.models.venue import COLLATERAL_LIMITS


@admin.register(PenaltyTable)
class PenaltyTableAdmin(SingletonAdmin):
    fields = ("levels", "decay_ms", "scope")


@admin.register(VenueSettings)
class VenueSettingsAdmin(SingletonAdmin):
    fields = (
        *("second_approval", "timezone", "cash_moves_collateral", "currency", "rates"),
        *("certification_required", "certification_valid_days"),
    )


class CollateralForm(ValuesForm):
    def clean_collateral(self) -> Decimal:
        COLLATERAL_LIMITS.run_validators(self.cleaned_data["collateral"])
        return self.cleaned_data["collateral"]


@admin.register(Collateral)
class CollateralAdmin(ControlledAdmin):
    lead = "An account may not raise its margin requirement above its collateral."
    form = CollateralForm
    file_kind = "collateral"
    readonly_fields = ("account", "member", "kind")
    fields = (*readonly_fields, "collateral")
    list_display = ("account", "name", "member", "kind", worded(Collateral, "collateral"))
    list_select_related = ("member",)
    search_fields = ("code", "name", "member__name")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @display(description="Account", ordering="code")
    def account(self, record: Any) -> str:
        return record.code
