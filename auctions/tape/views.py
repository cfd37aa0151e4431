"""The tape's public page, and its daily files."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from http import HTTPStatus
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views.decorators.http import require_safe

from auctions.clearing import days
from auctions.clearing.models import TapeLine
from auctions.clearing.models.base import moment
from auctions.clearing.reports.downloads import Download
from auctions.engine.facilities import FACILITIES
from auctions.rulebook import units
from auctions.rulebook.symbols import listed_symbol
from auctions.rulebook.validators import CODE_LENGTH
from auctions.tape import files, limits, lines
from auctions.tape.lines import FLAGS, Tape
from participants.errors import NotAllowed

LINES_A_PAGE = 100
DAYS_OFFERED = 7

View = Callable[..., HttpResponseBase]


class PageForm(forms.Form):
    symbol = forms.CharField(required=False, max_length=CODE_LENGTH)
    before = forms.IntegerField(required=False, min_value=1, max_value=2**62)


def public(cost: int) -> Callable[[View], View]:
    """Passes the view the tape as it is now, unless that is off or this reader must wait."""

    def decorate(view: View) -> View:
        @require_safe
        @wraps(view)
        def limited(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            try:
                limits.spend(request.META.get("REMOTE_ADDR", ""), cost)
                tape = lines.now()
            except NotAllowed as refusal:
                status = (
                    HTTPStatus.TOO_MANY_REQUESTS if refusal.reason == "throttled" else HTTPStatus.NOT_FOUND
                )
                response = render(request, "tape/page.html", {"problem": refusal.message}, status=status)
                if status == HTTPStatus.TOO_MANY_REQUESTS:
                    response["Retry-After"] = limits.WINDOW_S
                return response
            return view(request, tape, **arguments)

        return limited

    return decorate


@public(cost=1)
def page(request: HttpRequest, tape: Tape) -> HttpResponseBase:
    if request.headers.get("Tape-Seen") == str(tape.last):
        # The open page asks every few seconds, and redrawing it would lose its reader's place.
        return HttpResponse(status=HTTPStatus.NO_CONTENT)
    form = PageForm(request.GET)
    if not form.is_valid():
        problem = " ".join(f"{name.capitalize()}: {errors[0]}" for name, errors in form.errors.items())
        return render(request, "tape/page.html", {"problem": problem}, status=HTTPStatus.BAD_REQUEST)
    symbol, before = form.cleaned_data["symbol"], form.cleaned_data["before"]
    today = days.today()
    first = max(days.first_day() or today, today - days.DAY * (DAYS_OFFERED - 1))
    context = {
        "tape": tape,
        "delay": units.duration(tape.delay_ms) if tape.delay_ms else "",
        "symbol": symbol,
        "before": before,
        "table": limits.cached(("page", tape, symbol, before), lambda: _table(tape, symbol, before)),
        "days": days.between(first, today)[::-1],
    }
    return render(request, "tape/page.html", context)


@public(cost=limits.FILE_COST)
def day_file(request: HttpRequest, tape: Tape, day: str) -> HttpResponseBase:
    try:
        asked = date.fromisoformat(day)
    except ValueError:
        raise Http404("Write the day like 2030-01-31.") from None
    if asked > days.today():
        raise Http404(f"{asked} has not begun.")
    return Download(files.open_day(tape, asked), f"tape_{asked:%Y%m%d}.csv")


def _table(tape: Tape, symbol: str, before: int | None) -> str:
    rows = tape.rows().reverse()
    if symbol:
        rows = rows.filter(symbol=listed_symbol(symbol))
    if before:
        rows = rows.filter(number__lt=before)
    found = list(rows[: LINES_A_PAGE + 1])
    context = {
        "rows": [_shown(row) for row in found[:LINES_A_PAGE]],
        "symbol": symbol,
        "before": before,
        "older": found[LINES_A_PAGE - 1].number if len(found) > LINES_A_PAGE else None,
    }
    return render_to_string("tape/table.html", context)


def _shown(row: TapeLine) -> dict[str, Any]:
    return {
        "line": row,
        "traded": moment(row.traded_ns),
        "facility": FACILITIES[row.facility].label,  # type: ignore[index]
        "flags": {flag: FLAGS[flag] for flag in row.flags.split()},
    }
