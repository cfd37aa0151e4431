"""Each day's files, for staff."""

from typing import Any

from django.contrib import admin
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path

from auctions.clearing.admin.base import RecordAdmin
from auctions.clearing.models import ReportDay
from auctions.clearing.reports import archive
from auctions.clearing.reports.downloads import Download, report_download
from auctions.clearing.reports.members import member_codes
from auctions.clearing.views import DAYS_A_PAGE, day_or_404
from auctions.feeds.viewer import Viewer
from participants.paging import paged


@admin.register(ReportDay)
class ReportsAdmin(RecordAdmin):
    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="clearing_reportday_changelist"),
            path("<day>/member/", guarded(self.member_file), name="clearing_member_file"),
            path("<day>/<slug:kind>/", guarded(self.staff_file), name="clearing_staff_file"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require_view(request)
        page = paged(request, archive.report_days(), DAYS_A_PAGE)
        archived = ReportDay.objects.in_bulk([each.day for each in page])
        rows = [(each, archived.get(each.day)) for each in page]
        return self.page(request, "reports", "Reports", page=page, rows=rows, members=member_codes())

    def member_file(self, request: HttpRequest, day: str) -> FileResponse:
        self.require_view(request)
        member = request.GET.get("member", "")
        if member not in member_codes():
            raise Http404("There is no such member.")
        return report_download(Viewer(member), day_or_404(day))

    def staff_file(self, request: HttpRequest, day: str, kind: str) -> FileResponse:
        self.require_view(request)
        if kind not in archive.STAFF_FILES:
            raise Http404("There is no such file.")
        return Download(*archive.open_staff_file(kind, day_or_404(day)))
