"""Auctions, trades, penalties and the audit trail. No one changes them, superusers included."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.contrib.auth import admin as _registers_groups  # noqa: F401
from django.contrib.auth.models import Group
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from unfold.contrib.filters.admin import RangeDateFilter, RangeDateTimeFilter
from unfold.decorators import display

from auctions.clearing.admin.base import RecordAdmin, RegisterAdmin
from auctions.clearing.models import Auction, JournalIndex, Participation, Penalty, Trade
from auctions.clearing.models.auctions import FACILITY_NAMES
from auctions.clearing.models.base import Recorded
from auctions.engine import rfs
from auctions.engine.facilities import AUCTIONS
from venue.console.pages import FACILITIES
from venue.narration import words
from venue.templatetags.console import clock

admin.site.index_template = "console/dashboard.html"
# The four roles are fixed, and every migration would put them back.
admin.site.unregister(Group)


@display(description="Time (UTC)")
def time(row: Recorded) -> str:
    return f"{row.at:%Y-%m-%d} {clock(row.at)}"


class FacilityFilter(admin.SimpleListFilter):
    title = parameter_name = "facility"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [each for each in FACILITIES.items() if model_admin.model is Trade or each[0] in AUCTIONS]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(facility=self.value()) if self.value() else queryset


class TimelineAdmin(RegisterAdmin):
    """A row opens as its timeline. Search is by whole codes, so that T1 does not find T10."""

    list_display_links = ("__str__",)
    list_filter_submit = True

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        for code in search_term.split():
            queryset = queryset.filter(self.matching(code))
        return queryset, False

    def matching(self, code: str) -> Q:
        return Q(*(Q(**{f"{name}__iexact": code}) for name in self.search_fields), _connector=Q.OR)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method == "POST" or not self.has_view_permission(request):
            raise PermissionDenied
        row = self.get_object(request, object_id)
        if isinstance(row, Trade):
            return redirect("console:trade", row.trade)
        if isinstance(row, Auction):
            return redirect("console:auction", row.facility, row.number)
        raise Http404

    @display(description="Price")
    def at_price(self, row: Auction | Trade) -> str | None:
        return None if row.price is None else f"{row.price:f}"


@admin.register(Auction)
class AuctionAdmin(TimelineAdmin):
    list_display = ("__str__", time, "symbol", "itm", "quantity", "at_price", "traded", "outcome")
    list_filter = (FacilityFilter, ("day", RangeDateFilter), "test")
    search_fields = ("number", "symbol", "member", "itm")
    search_help_text = "Number, symbol, or any party's member, account or ITM"
    ordering = ("-sequence",)

    def matching(self, code: str) -> Q:
        spellings = {code, code.upper()}
        parties = Participation.objects.filter(Q(member__in=spellings) | Q(account__in=spellings))
        # A participation has only the account's first ITM, and the index has every one.
        senders = JournalIndex.objects.filter(itm__in=spellings, reason="")
        return (
            super().matching(code)
            | Q(key__in=parties.values("record"))
            | Q(key__in=senders.values("auction"))
        )

    @display(
        description="Status",
        label={
            "Queued": "info",
            "Running": "info",
            "Completed": "success",
            "Traded": "success",
            "Trades cancelled": "danger",
        },
    )
    def outcome(self, auction: Auction) -> str:
        if auction.all_cancelled:
            return "Trades cancelled"
        return words(auction.cause or auction.status).capitalize()


@admin.register(Trade)
class TradeAdmin(TimelineAdmin):
    list_display = (
        "__str__",
        time,
        "symbol",
        "quantity",
        "at_price",
        "buy_account",
        "sell_account",
        "where",
        "status",
    )
    list_filter = (FacilityFilter, ("day", RangeDateFilter), "cancelled", "large_in_scale", "test")
    search_fields = (
        "trade",
        "symbol",
        "buy_member",
        "buy_account",
        "buy_itm",
        "sell_member",
        "sell_account",
        "sell_itm",
    )
    search_help_text = "Trade id, symbol, member, account or ITM"
    ordering = ("-pk",)

    @display(description="Facility")
    def where(self, trade: Trade) -> str:
        name = FACILITY_NAMES[trade.facility]
        return f"{name} {trade.auction}" if trade.facility in AUCTIONS else name

    @display(description="Status", label={"Cancelled": "danger", "Valid": "success", "Test": "info"})
    def status(self, trade: Trade) -> str:
        return "Cancelled" if trade.cancelled else "Test" if trade.test else "Valid"


@admin.register(Penalty)
class PenaltyAdmin(RecordAdmin):
    list_display = (time, "account", "points", "cause", "symbol", "in_stream", "timeout")
    list_filter = ("cause", "day")
    search_fields = ("^account", "symbol")
    ordering = ("-pk",)

    @display(description="Stream")
    def in_stream(self, penalty: Penalty) -> str | None:
        if penalty.stream is None:
            return None
        link = reverse("console:auction", args=[rfs.FACILITY.code, penalty.stream])
        return format_html('<a href="{}">{} {}</a>', link, rfs.FACILITY.label, penalty.stream)

    @display(description="Timed out until (UTC)")
    def timeout(self, penalty: Penalty) -> str | None:
        return f"{ends:%Y-%m-%d %H:%M:%S}" if (ends := penalty.timeout_ends) else None


@admin.register(LogEntry)
class AuditTrailAdmin(RecordAdmin):
    list_filter_submit = True
    list_display = fields = ("when", "user", "record", "what")
    list_filter = (("action_time", RangeDateTimeFilter), ("user", admin.RelatedOnlyFieldListFilter))
    list_select_related = ("user", "content_type")
    search_fields = ("object_repr", "change_message", "user__email")

    @display(description="Time (UTC)", ordering="action_time")
    def when(self, entry: LogEntry) -> str:
        return f"{entry.action_time:%Y-%m-%d %H:%M:%S}"

    def record(self, entry: LogEntry) -> str:
        kind = entry.content_type
        return f"{capfirst(kind.name)}: {entry.object_repr}" if kind else entry.object_repr

    def what(self, entry: LogEntry) -> str:
        return entry.get_change_message() or str(entry.get_action_flag_display())
