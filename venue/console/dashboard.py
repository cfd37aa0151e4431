"""The console's home. What the engine holds refreshes each second, and the day's tables less often."""

from collections import Counter
from typing import Any, NamedTuple

from django.db.models import Count, Max, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.clearing import days
from auctions.clearing.models import Auction, Cursor, JobRun, PriceReview, Trade, Transfer
from auctions.operator import feed
from auctions.rulebook import safeguards
from auctions.rulebook.models import Change, VenueSettings
from participants import presence
from participants.models import Application
from participants.models.applications import WITH_STAFF
from venue.console import live
from venue.console.pages import FACILITIES, member_names, page, staff_view
from venue.models import Finding
from venue.schedule import pending

LATEST = 8


class Volume(NamedTuple):
    facility: str
    name: str
    trades: int
    lots: int


def home(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    context |= {"title": "Dashboard", "second_approval": VenueSettings.current().second_approval}
    return context | _now() | _today() if request.user.has_perm("venue.view_market") else context


@require_safe
@staff_view("venue.view_market")
def now(request: HttpRequest) -> HttpResponse:
    return render(request, "console/parts/now.html", _now())


@require_safe
@staff_view("venue.view_market")
def today(request: HttpRequest) -> HttpResponse:
    return render(request, "console/parts/today.html", _today() | {"names": member_names()})


@require_safe
@staff_view("venue.view_market")
def connections(request: HttpRequest) -> HttpResponse:
    connected = sorted(presence.census().items())
    return page(request, "connections", "Connections", connected=connected, names=member_names())


def _now() -> dict[str, Any]:
    market = live.look()
    cleared = Cursor.objects.values_list("sequence", flat=True).first() or 0
    interfaces: Counter[str] = Counter()
    for connection, count in presence.census().items():
        interfaces[connection.door] += count
    return {
        "live": market,
        "names": member_names(),
        "connection_count": interfaces.total(),
        "interfaces": sorted(interfaces.items()),
        "clearing_lag": max(0, market.health.sequence - cleared),
    }


def _today() -> dict[str, Any]:
    day = days.today()
    trades = Trade.objects.filter(day=day, test=False, cancelled=False)
    totals = {
        row[0]: row[1:] for row in trades.values_list("facility").annotate(Count("pk"), Sum("quantity"))
    }
    volumes = [Volume(facility, name, *totals.get(facility, (0, 0))) for facility, name in FACILITIES.items()]
    latest_runs = JobRun.objects.values("task").annotate(last=Max("pk")).values("last")
    waiting = Application.objects.filter(status__in=WITH_STAFF)
    return {
        "failed_jobs": JobRun.objects.filter(pk__in=latest_runs, status=JobRun.Status.FAILED),
        "overdue_jobs": [name for name, late in pending.overdue().items() if late],
        "clearing_backlog": feed.backlog(),
        "prices_waiting": PriceReview.objects.waiting().count(),
        "transfers_waiting": Transfer.objects.waiting().count(),
        "open_findings": Finding.objects.filter(resolution="").count(),
        "controls_off": len(safeguards.gaps()),
        "volumes": volumes,
        "most_lots": max(volume.lots for volume in volumes),
        "applications": waiting.select_related("account__member").order_by("status_since")[:LATEST],
        "application_count": waiting.count(),
        "changes": Change.objects.filter(status__in=Change.OPEN)[:LATEST],
        "ended": Auction.objects.filter(day=day, status="ended", test=False).order_by("-last_sequence")[
            :LATEST
        ],
    }
