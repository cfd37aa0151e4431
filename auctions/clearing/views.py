"""A member's reports, statements and scorecard in the portal."""

from datetime import date
from typing import Any

from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from auctions.clearing import charts, collateral_statements, follower, queries, scorecards, statements
from auctions.clearing.forms import PeriodForm
from auctions.clearing.reports import archive
from auctions.clearing.reports.downloads import report_download
from auctions.feeds.viewer import Viewer
from auctions.rulebook.spreadsheets import csv_lines
from participants import access
from participants.access import member_required
from participants.paging import paged

DAYS_A_PAGE = 30
PENALTIES_SHOWN = 50


def viewer_of(request: HttpRequest) -> Viewer:
    return Viewer.of(access.of_request(request))


def day_or_404(text: str) -> date:
    """A day that has reports."""
    try:
        day = date.fromisoformat(text)
        archive.cut(day)
    except (ValueError, archive.NoReport) as error:
        raise Http404(str(error)) from None
    return day


def scorecard_context(request: HttpRequest, viewer: Viewer) -> dict[str, Any]:
    form = PeriodForm(request.GET)
    follower.catch_up()
    card = scorecards.scorecard(viewer, *form.period())
    penalties = queries.penalties(viewer).filter(day__range=form.period()).exclude(cause="decay")
    return {
        "form": form,
        "card": card,
        "charts": charts.by_day(card),
        "penalties": penalties[:PENALTIES_SHOWN],
    }


def collateral_context(request: HttpRequest, viewer: Viewer) -> dict[str, Any]:
    form = PeriodForm(request.GET)
    follower.catch_up()
    return {"form": form, "statement": collateral_statements.statement(viewer, *form.period())}


def collateral_csv(request: HttpRequest, context: dict[str, Any], owner: str) -> HttpResponse | None:
    """The statement as a file, if that was asked for and the period is sound."""
    if request.GET.get("format") != "csv" or not context["form"].is_valid():
        return None
    shown = context["statement"]
    lines = csv_lines(collateral_statements.CSV_HEADER, collateral_statements.csv_rows(shown))
    name = f"{owner}-collateral-{shown.from_day:%Y%m%d}-{shown.to_day:%Y%m%d}.csv"
    response = HttpResponse("".join(lines), content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


@member_required
@require_safe
def reports(request: HttpRequest) -> HttpResponse:
    page = paged(request, archive.report_days(), DAYS_A_PAGE)
    cash = statements.daily_totals(viewer_of(request), page[-1].day, page[0].day)
    rows = [(each, cash.get(each.day, {})) for each in page]
    return render(request, "clearing/reports.html", {"page": page, "rows": rows})


@member_required
@require_safe
def report(request: HttpRequest, day: str) -> FileResponse:
    return report_download(viewer_of(request), day_or_404(day))


@member_required
@require_safe
def statement(request: HttpRequest, day: str) -> HttpResponse:
    viewer, wanted = viewer_of(request), day_or_404(day)
    cash = statements.cash(viewer, wanted)
    context = {
        "report": next(each for each in archive.report_days() if each.day == wanted),
        "positions": statements.positions(viewer, wanted),
        "cash": cash,
        "totals": statements.cash_totals(cash),
    }
    return render(request, "clearing/statement.html", context)


@member_required
@require_safe
def collateral(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    context = collateral_context(request, viewer)
    return collateral_csv(request, context, viewer.member) or render(
        request, "clearing/collateral.html", context
    )


@member_required
@require_safe
def scorecard(request: HttpRequest) -> HttpResponse:
    return render(request, "clearing/scorecard.html", scorecard_context(request, viewer_of(request)))
