"""Lists of conduct that deserves a look, under limits that staff choose. Test products are left out."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import Count, F, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from auctions.clearing import days, follower, history
from auctions.clearing.models import Accept, Auction, JournalIndex, Trade
from auctions.engine.inputs import KillSwitch
from auctions.rulebook.models import Instrument
from venue.console import records, timelines
from venue.console.fields import day_field, whole_number
from venue.console.pages import narrator, page, staff_view

MOST_ROWS = 200
LATEST_CROSSES = 10
# The usual limits, which also decide what becomes a finding.
LOOK_BACK = timedelta(days=6)
CONFIRMED_BELOW_PERCENT = 80
LEAST_LOOKS = 3
LEAST_CANCELS = 2
# The ways in which a member ends its own cross. None of them works before the Cross state.
WITHDRAWN = ("requested", "mass_cancel", "disconnect")

Period = tuple[date, date]


class LimitsForm(forms.Form):
    first = day_field("From")
    last = day_field("To")
    confirmed_below = whole_number("Confirms under (%)", 1, 100)
    least_looks = whole_number("Last looks, at least", 1, 1_000_000)
    least_cancels = whole_number("Cancels, at least", 1, 1_000_000)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", "This is before the first day.")


@dataclass(frozen=True)
class Provider:
    member: str
    account: str
    confirmed: int
    declined: int
    lapsed: int

    @property
    def looks(self) -> int:
        return self.confirmed + self.declined + self.lapsed

    @property
    def percent(self) -> int:
        return 100 * self.confirmed // self.looks


def low_confirmers(period: Period, below_percent: int, least_looks: int) -> list[Provider]:
    """Of last looks only: firm quotes confirm themselves, and would flatter the rate."""
    looks = Accept.objects.filter(day__range=period, firm=False, test=False)
    counts = looks.values_list("member", "account").annotate(
        confirmed=Count("pk", filter=Q(outcome__in=Accept.CONFIRMED)),
        declined=Count("pk", filter=Q(outcome="declined")),
        lapsed=Count("pk", filter=Q(outcome="lapsed")),
    )
    providers = (Provider(*row) for row in counts)
    low = (each for each in providers if each.looks >= least_looks and each.percent < below_percent)
    return sorted(low, key=lambda each: (each.percent, each.account))[:MOST_ROWS]


def self_trades_after_rfq(period: Period) -> list[Trade]:
    return list(all_self_trades_after_rfq(period).order_by("-sequence")[:MOST_ROWS])


def all_self_trades_after_rfq(period: Period) -> QuerySet[Any]:
    """In a commodity option an RFQ authorises no cross, so this may be a cross that evaded the RFC."""
    rfqs = JournalIndex.objects.filter(
        kind="rfq",
        reason="",
        member=OuterRef("buy_member"),
        symbol=OuterRef("symbol"),
        day=OuterRef("day"),
        sequence__lt=OuterRef("sequence"),
    ).order_by("-sequence")
    trades = Trade.objects.filter(
        day__range=period,
        facility="book",
        test=False,
        buy_member=F("sell_member"),
        symbol__in=Instrument.objects.filter(product__commodity_option=True).values("symbol"),
    ).annotate(
        rfq_sequence=Subquery(rfqs.values("sequence")[:1]),
        ms_after_rfq=(F("at_ns") - Subquery(rfqs.values("at_ns")[:1])) / 1_000_000,
    )
    return trades.filter(rfq_sequence__isnull=False)


def repeated_cancellers(period: Period, least: int) -> list[dict[str, Any]]:
    crosses = Auction.objects.filter(day__range=period, facility="rcross", test=False)
    cancelled = Q(cause__in=WITHDRAWN)
    counts = crosses.values("member").annotate(sent=Count("pk"), cancels=Count("pk", filter=cancelled))
    return [
        {
            **row,
            "latest": crosses.filter(cancelled, member=row["member"]).order_by("-number")[:LATEST_CROSSES],
        }
        for row in counts.filter(cancels__gte=least).order_by("-cancels", "member")[:MOST_ROWS]
    ]


def escapes_from_speed_bumps(period: Period) -> list[int]:
    """The journal entries in which a member's own kill switch took a quote that it could not cancel."""
    flagged = records.latest(
        JournalIndex.objects.filter(day__range=period, flag="inside_speed_bump"), MOST_ROWS
    )
    entries = filter(None, map(history.entry, flagged))
    return [
        each.sequence for each in entries if isinstance(each.input, KillSwitch) and each.input.by == "member"
    ]


@require_safe
@staff_view("venue.view_surveillance")
def lists(request: HttpRequest) -> HttpResponse:
    follower.catch_up()
    today = days.today()
    usual = {
        "first": today - LOOK_BACK,
        "last": today,
        "confirmed_below": CONFIRMED_BELOW_PERCENT,
        "least_looks": LEAST_LOOKS,
        "least_cancels": LEAST_CANCELS,
    }
    form = LimitsForm(usual | request.GET.dict())
    if not form.is_valid():
        return page(request, "surveillance", "Surveillance", form=form)
    asked, story = form.cleaned_data, narrator()
    period = asked["first"], asked["last"]
    return page(
        request,
        "surveillance",
        "Surveillance",
        form=form,
        names=story.names,
        providers=low_confirmers(period, asked["confirmed_below"], asked["least_looks"]),
        self_trades=self_trades_after_rfq(period),
        cancellers=repeated_cancellers(period, asked["least_cancels"]),
        entries=timelines.of_sequences(escapes_from_speed_bumps(period), story),
    )
