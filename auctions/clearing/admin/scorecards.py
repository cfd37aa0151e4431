"""Every member's scorecard, side by side and one by one."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path

from auctions.clearing import charts, follower, models, scorecards
from auctions.clearing.admin.base import RecordAdmin
from auctions.clearing.forms import PeriodForm
from auctions.clearing.views import scorecard_context
from auctions.feeds.viewer import Viewer


@admin.register(models.Scorecard)
class ScorecardAdmin(RecordAdmin):
    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="clearing_scorecard_changelist"),
            path("<int:object_id>/", guarded(self.change_view), name="clearing_scorecard_change"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require_view(request)
        form, members = PeriodForm(request.GET), list(self.get_queryset(request).order_by("code"))
        follower.catch_up()
        cards = scorecards.all_scorecards([member.code for member in members], *form.period())
        rows = list(zip(members, cards, strict=True))
        return self.page(
            request, "scorecards", "Scorecards", form=form, rows=rows, charts=charts.compared(cards)
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        member = self.found(request, object_id)
        context = scorecard_context(request, Viewer(member.code))
        return self.page(request, "scorecard", f"Scorecard of {member}", original=member, **context)
