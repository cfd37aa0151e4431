"""The journal, its auctions and its trades. These pages only read: no one can change them here."""

from datetime import timedelta
from typing import Any

import msgspec
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from auctions.clearing import follower, history
from auctions.clearing.models import Auction, JournalIndex, Participation, Trade, auction_key
from auctions.clearing.models.base import nanoseconds
from auctions.clearing.subjects import auction_of
from auctions.feeds.encoding import encode_json
from auctions.rulebook.models import Instrument
from venue.console import timelines
from venue.console.fields import code_field, moment_field, select
from venue.console.pages import narrator, page, staff_view
from venue.narration import step_of

PAGE_ENTRIES = 50
LAST_SEQUENCE = 2**62
MOST_JSON = 50_000
STAFF_ACTIONS = ("halt", "kill_switch", "lift_penalty", "cancel_trade")


class SearchForm(forms.Form):
    member = code_field("Member")
    itm = code_field("ITM")
    symbol = code_field("Instrument")
    reference = code_field("Command or trade id")
    since = moment_field("From (UTC)")
    until = moment_field("To (UTC)")
    show = select(
        "Show", [("", "Everything"), ("rejected", "Rejections"), ("staff", "Interventions")], required=False
    )
    before = forms.IntegerField(
        required=False, min_value=1, max_value=LAST_SEQUENCE, widget=forms.HiddenInput
    )

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", "This is before the start.")

    def _spellings(self, name: str) -> set[str]:
        """Matching exactly is what lets the search use an index."""
        typed = self.cleaned_data[name]
        listed = Instrument.objects.filter(symbol__iexact=typed).values_list("symbol", flat=True)
        return {typed, typed.upper(), *(listed if name == "symbol" else ())}

    def rows(self) -> QuerySet[JournalIndex]:
        asked, rows = self.cleaned_data, JournalIndex.objects.all()
        for name in ("member", "itm", "symbol", "reference"):
            if asked[name]:
                rows = rows.filter(**{f"{name}__in": self._spellings(name)})
        if asked["since"]:
            rows = rows.filter(at_ns__gte=nanoseconds(asked["since"]))
        if asked["until"]:
            # The form has whole seconds, and the last of them is meant to be included.
            rows = rows.filter(at_ns__lt=nanoseconds(asked["until"] + timedelta(seconds=1)))
        if asked["before"]:
            rows = rows.filter(sequence__lt=asked["before"])
        if asked["show"] == "rejected":
            return rows.exclude(reason="")
        return rows.filter(kind__in=STAFF_ACTIONS) if asked["show"] == "staff" else rows


def latest(rows: QuerySet[JournalIndex], count: int) -> list[int]:
    return list(rows.order_by("-sequence").values_list("sequence", flat=True).distinct()[:count])


@require_safe
@staff_view("venue.view_market")
def search(request: HttpRequest) -> HttpResponse:
    follower.catch_up()
    form = SearchForm(request.GET)
    context: dict[str, Any] = {}
    if form.is_valid():
        sequences = latest(form.rows(), PAGE_ENTRIES + 1)
        trade_id = form.cleaned_data["reference"].upper()
        context = {
            "trade": Trade.objects.filter(trade=trade_id).first(),
            "entries": timelines.of_sequences(sequences[:PAGE_ENTRIES], narrator()),
            "older": sequences[-2] if len(sequences) > PAGE_ENTRIES else None,
        }
    return page(request, "journal", "Journal", form=form, **context)


@require_safe
@staff_view("venue.view_market")
def entry(request: HttpRequest, sequence: int) -> HttpResponse:
    head = follower.catch_up().sequence
    found = history.entry(sequence) if sequence <= head else None
    if found is None:
        raise Http404
    record = msgspec.json.format(encode_json(msgspec.structs.asdict(found))).decode()
    return page(
        request,
        "entry",
        f"Journal entry {sequence}",
        entries=[timelines.describe(found, narrator())],
        auctions=Auction.objects.filter(key__in=set(map(auction_of, found.events[: timelines.MOST_LINES]))),
        record=record[:MOST_JSON],
        cut=len(record) > MOST_JSON,
        previous=sequence - 1,
        following=sequence + 1 if sequence < head else None,
    )


@require_safe
@staff_view("venue.view_market")
def auction(request: HttpRequest, facility: str, number: int) -> HttpResponse:
    follower.catch_up()
    found = get_object_or_404(Auction, key=auction_key(facility, number))
    story = narrator()
    return page(
        request,
        "auction",
        f"{found} in {found.symbol}",
        auction=found,
        names=story.names,
        parties=Participation.objects.filter(record=found).order_by("pk"),
        entries=timelines.of_auction(found, story),
    )


@require_safe
@staff_view("venue.view_market")
def trade(request: HttpRequest, trade_id: str) -> HttpResponse:
    follower.catch_up()
    row = get_object_or_404(Trade, trade=trade_id)
    event, story = history.trade_event(trade_id), narrator()
    if event is None:
        raise Http404
    context: dict[str, Any] = {"auction": Auction.objects.filter(key=auction_of(event)).first()}
    if context["auction"]:
        context["entries"] = timelines.of_auction(context["auction"], story)
    else:
        context["entries"] = timelines.of_book_trade(event, row.sequence, story)
    context |= {"trade": row, "legs": event.legs, "step": step_of(event), "names": story.names}
    return page(request, "trade", f"Trade {trade_id}", **context)
