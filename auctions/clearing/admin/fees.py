"""The venue's revenue from fees, and each member's invoices."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path

from auctions.clearing import days, fees, follower, invoices
from auctions.clearing.admin.base import RecordAdmin
from auctions.clearing.documents import month_or_404
from auctions.clearing.forms import PeriodForm
from auctions.clearing.models import FeeCharge
from auctions.clearing.models.auctions import FACILITY_NAMES
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import VenueSettings
from auctions.rulebook.spreadsheets import csv_lines
from participants.models import Member

GROUPS = ("product", "facility", "member")


@admin.register(FeeCharge)
class RevenueAdmin(RecordAdmin):
    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="clearing_feecharge_changelist"),
            path("<int:member>/<slug:month>/", guarded(self.invoice_view), name="clearing_invoice"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require_view(request)
        form = PeriodForm(request.GET)
        follower.catch_up()
        first, last = form.period()
        parts = fees.totals(FeeCharge.objects.filter(day__range=(first, last)), *GROUPS)
        if request.GET.get("format") == "csv" and form.is_valid():
            return _as_csv(parts, f"revenue-{first:%Y%m%d}-{last:%Y%m%d}.csv")
        members = {member.code: member for member in Member.objects.all()}
        names: tuple[dict[str, Any], ...] = ({}, FACILITY_NAMES, members)
        tables = {
            group: [
                (names[place].get(code, code), total)
                for (code, _), total in fees.regrouped(parts, place).items()
            ]
            for place, group in enumerate(GROUPS)
        }
        totals = list(fees.regrouped(parts).values())
        return self.page(
            request,
            "revenue",
            "Revenue",
            form=form,
            tables=tables,
            totals=totals,
            month=f"{min(last, days.today()):%Y-%m}",
        )

    def invoice_view(self, request: HttpRequest, member: int, month: str) -> HttpResponseBase:
        self.require_view(request)
        billed = get_object_or_404(Member, pk=member)
        viewer = Viewer(billed.code)
        wanted = month_or_404(viewer, month)
        if request.GET.get("format") == "csv":
            return invoices.download(viewer, wanted)
        return self.page(
            request,
            "invoice",
            f"Invoice {wanted.number}",
            invoice=invoices.invoice(viewer, wanted),
            member=billed,
            months=invoices.months(viewer),
            venue=VenueSettings.current(),
        )


def _as_csv(parts: dict[fees.Key, fees.FeeTotal], name: str) -> HttpResponse:
    columns = fees.FeeTotal.__struct_fields__
    rows = ((*key[:-1], *(getattr(total, column) for column in columns)) for key, total in parts.items())
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(
        "".join(csv_lines((*GROUPS, *columns), rows)), "text/csv; charset=utf-8", headers=headers
    )
