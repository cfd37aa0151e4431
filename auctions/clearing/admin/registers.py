"""Positions and contracts, and what the clearing runs made of them."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from unfold.decorators import display

from auctions.clearing.admin.base import RecordAdmin, RegisterAdmin, in_utc
from auctions.clearing.models import Allocation, CashFlow, ClearingRun, Contract, Position, Settlement
from auctions.clearing.templatetags.clearing import cash


@admin.register(ClearingRun)
class ClearingRunAdmin(RecordAdmin):
    list_display = ("number", "day", "kind", "final", "contracts", "sequence", "ran", "results")
    list_filter = ("kind", "day")

    @display(description="Ran at", ordering="ran_at")
    def ran(self, run: ClearingRun) -> str:
        return in_utc(run.ran_at)

    @display(description="Results")
    def results(self, run: ClearingRun) -> str:
        return format_html(
            '<a class="text-link" href="{}?run={}">Cash</a> · '
            '<a class="text-link" href="{}?run={}#prices">Prices</a>',
            reverse("admin:clearing_cashflow_changelist"),
            run.number,
            reverse("admin:clearing_pricereview_changelist"),
            run.number,
        )


@admin.register(Settlement)
class SettlementAdmin(RecordAdmin):
    list_display = ("day", "symbol", "settled_at", "source")
    list_filter = ("source", "day")
    search_fields = ("symbol",)
    ordering = ("-day", "symbol")

    @display(description="Price")
    def settled_at(self, settlement: Settlement) -> str:
        return f"{settlement.price:f}"


@admin.register(CashFlow)
class CashFlowAdmin(RecordAdmin):
    list_display = ("day", "run", "account", "symbol", "kind", "paid")
    list_filter = ("kind", "day")
    list_select_related = ("run",)
    search_fields = ("^account", "symbol")

    @display(description="Paid to the account")
    def paid(self, flow: CashFlow) -> str:
        return f"{cash(flow.amount)} {flow.currency}"


@admin.register(Position)
class PositionAdmin(RegisterAdmin):
    list_display = ("member", "account", "symbol", "quantity")
    search_fields = ("^account", "symbol")
    ordering = ("member", "account", "symbol")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Position]:
        return super().get_queryset(request).exclude(quantity=0)


@admin.register(Contract)
class ContractAdmin(RegisterAdmin):
    list_display = ("day", "trade", "kind", "account", "side", "quantity", "symbol", "booked_at", "strategy")
    list_filter = ("kind", "day")
    search_fields = ("^account", "symbol", "=trade")

    @display(description="Price")
    def booked_at(self, contract: Contract) -> str:
        return f"{contract.price:f}"


@admin.register(Allocation)
class AllocationAdmin(RegisterAdmin):
    list_display = (
        *("day", "allocation", "kind", "from_account", "to_account"),
        *("side", "quantity", "symbol", "moved_at", "entry"),
    )
    list_filter = ("kind", "day")
    search_fields = ("^from_account", "^to_account", "symbol", "=allocation")

    @display(description="Price")
    def moved_at(self, allocation: Allocation) -> str:
        return f"{allocation.price:f}"

    @display(description="Entry", ordering="sequence")
    def entry(self, allocation: Allocation) -> str:
        link = reverse("console:entry", args=[allocation.sequence])
        return format_html('<a class="text-link" href="{}">{}</a>', link, allocation.sequence)
