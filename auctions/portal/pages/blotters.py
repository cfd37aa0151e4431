"""A member's auctions, orders and fills: filtered, paged, and as CSV."""

import re
from collections.abc import Callable
from operator import attrgetter
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from django import forms
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.clearing import days, follower, queries
from auctions.clearing.models import GiveUp, Participation
from auctions.clearing.models.allocations import AllocationKind
from auctions.clearing.models.auctions import FACILITY_NAMES
from auctions.clearing.numbering import Numbering
from auctions.clearing.reports.downloads import Download
from auctions.engine import facilities
from auctions.engine.parsing import MAX_TEXT
from auctions.feeds.viewer import Viewer
from auctions.rulebook.spreadsheets import csv_lines
from participants.access import member_required, of_request
from participants.paging import PAGE_ROWS

SIDES = {"buy": "Buy", "sell": "Sell"}
AUCTIONS: dict[str, str] = {code: facility.label for code, facility in facilities.AUCTIONS.items()}


class Blotter(NamedTuple):
    rows: Callable[[Viewer], QuerySet[Any]]
    # The filters that it adds to the common ones, by column.
    choices: dict[str, dict[str, str]]
    exported: str
    # The filter on a symbol's start.
    in_symbol: Callable[[str], Q] = lambda start: Q(symbol__istartswith=start)


class Page(NamedTuple):
    rows: list[Any]
    # The row numbers that lead to the neighbouring pages.
    newer: int | None
    older: int | None


BLOTTERS = {
    "fills": Blotter(
        queries.fills,
        {"side": SIDES, "facility": FACILITY_NAMES},
        "at day trade symbol account itm reference side price quantity facility auction step "
        "large_in_scale test cancelled legs_text dealt_itm user fee "
        "codes.client_code codes.decision_maker codes.executor",
        lambda start: queries.in_instrument(start, prefix=True),
    ),
    "orders": Blotter(
        queries.orders,
        {
            "side": SIDES,
            "kind": {kind: handling.label for kind, handling in facilities.ORDER_KINDS.items()},
            "status": {name: name.capitalize() for name in ("working", "queued", "filled", "cancelled")},
        },
        "at day symbol account itm reference kind auction side price quantity filled tif status cause user",
    ),
    "auctions": Blotter(
        queries.auctions,
        {
            "facility": AUCTIONS,
            "role": {role.value: str(role.label) for role in Participation.Role},
        },
        "at day facility auction symbol account itm role price quantity direction bought sold status cause "
        "cancelled dealt_itm user",
    ),
    "allocations": Blotter(
        queries.allocations,
        {"side": SIDES, "kind": dict(AllocationKind.choices)},
        "at day allocation kind direction account symbol side price quantity other_member itm target",
    ),
    "give-ups": Blotter(
        queries.give_ups,
        {"side": SIDES, "status": dict(GiveUp.Status.choices)},
        "at day give_up direction other_member account symbol side price quantity status itm target",
    ),
}
HEADINGS = {"at": "time_utc", "day": "trading_day", "reference": "id", "legs_text": "legs"}


class FilterForm(forms.Form):
    first = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    last = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))
    symbol = forms.CharField(label="Symbol starts with", required=False, max_length=MAX_TEXT)
    LOOKUPS = {"first": "day__gte", "last": "day__lte"}

    def __init__(
        self, data: Any, choices: dict[str, dict[str, str]], blotter: Blotter = BLOTTERS["orders"]
    ) -> None:
        super().__init__(data)
        self._blotter = blotter
        for name, options in choices.items():
            self.fields[name] = forms.ChoiceField(
                label="ITM" if name == "itm" else None, choices={"": "All"} | options, required=False
            )

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        if not self.is_valid():
            return rows.none()
        given = {name: value for name, value in self.cleaned_data.items() if value}
        if symbol := given.pop("symbol", ""):
            rows = rows.filter(self._blotter.in_symbol(symbol))
        if itm := given.pop("itm", ""):
            dealt = Q(dealt_itm=itm) if hasattr(rows.model, "dealt_itm") else Q()
            rows = rows.filter(Q(itm=itm) | dealt)
        return rows.filter(**{self.LOOKUPS.get(name, name): value for name, value in given.items()})


@require_safe
@member_required
def blotter(request: HttpRequest, name: str = "fills") -> HttpResponseBase:
    if name not in BLOTTERS:
        raise Http404
    access, chosen = of_request(request), BLOTTERS[name]
    accounts = {code: code for code in access.visible_accounts().values_list("code", flat=True)}
    itms = {code: code for code in access.visible_itms().values_list("code", flat=True)}
    form = FilterForm(request.GET, {"account": accounts, "itm": itms} | chosen.choices, chosen)
    follower.catch_up()
    viewer = Viewer.of(access)
    rows = form.narrow(chosen.rows(viewer))
    if request.GET.get("format") == "csv" and form.is_valid():
        return _export(rows, chosen.exported.split(), f"{access.member.code}-{name}.csv")
    page = _page(rows, Numbering(viewer, chosen.rows(viewer)), request.GET)
    context = {"name": name, "names": BLOTTERS, "filtered": form.has_changed(), "form": form, "page": page}
    # A fill is shown across a member's wall, but the record of its stream is not.
    clients = access.visible_accounts().filter(kind="client").values_list("code", flat=True)
    context |= {"walled": set(clients) if viewer.walled else (), "public": facilities.PUBLIC}
    context["today"] = days.today()
    return render(request, f"portal/blotters/{name}.html", context)


def _page(rows: QuerySet[Any], numbering: Numbering, query: QueryDict) -> Page:
    """By row number, so that a page neither shifts as rows arrive nor costs more as they pile up."""
    before, after = (_row_number(query.get(name, "")) for name in ("before", "after"))
    if after is not None:
        newer = rows.filter(number__gt=numbering.stored(after)).reverse().values_list("number", flat=True)
        before = next(iter(numbering.shown(list(newer[PAGE_ROWS : PAGE_ROWS + 1]))), None)
    if before is not None:
        rows = rows.filter(number__lte=numbering.stored(before - 1))
    found = list(rows[: PAGE_ROWS + 1])
    return Page(
        found[:PAGE_ROWS],
        newer=None if before is None else before - 1,
        older=numbering.shown([found[PAGE_ROWS - 1].number])[0] if len(found) > PAGE_ROWS else None,
    )


def _row_number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else None


def _export(rows: QuerySet[Any], columns: list[str], filename: str) -> Download:
    lines = csv_lines(
        [HEADINGS.get(name, name.rpartition(".")[2]) for name in columns],
        map(attrgetter(*columns), rows.iterator()),
    )
    # Through a file, so that a long export neither fills the memory nor holds a query open for a slow reader.
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    file.writelines(line.encode() for line in lines)
    file.seek(0)
    return Download(file, filename)
