"""The member's pages: each ITM's status, a run's live checklist, and its evidence."""

from typing import Any
from urllib.parse import urlencode
from zlib import crc32

import msgspec
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from auctions.certification import evidence, runs
from auctions.certification.models import Run
from auctions.certification.scripts import SCRIPTS
from auctions.feeds.encoding import encode_json
from auctions.rulebook.models import VenueSettings
from participants import certifications
from participants.access import member_required, of_request, unconfined_required

RECENT_RUNS = 20


def _runs(request: HttpRequest) -> QuerySet[Run]:
    return runs.visible_to(of_request(request))


def _check_may_drive(request: HttpRequest, itm: str) -> None:
    if itm not in of_request(request).itms:
        raise PermissionDenied(f"Only an administrator, or a trader of {itm}, can do this.")


@require_safe
@unconfined_required
def index(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    running = {(run.itm_id, run.role): run for run in _runs(request).filter(status=Run.Status.RUNNING)}
    itms = [
        (itm, [(held, running.get((itm.pk, held.role))) for held in certifications.statuses(itm)])
        for itm in access.member.itms.filter(retired=False).prefetch_related("certifications")
    ]
    context = {
        "itms": itms,
        "required": VenueSettings.current().certification_required,
        "has_account": access.tradable_accounts().exists(),
        "recent": _runs(request)[:RECENT_RUNS],
    }
    return render(request, "certification/index.html", context)


@require_POST
@unconfined_required
def start(request: HttpRequest, itm: int) -> HttpResponse:
    access = of_request(request)
    candidate = get_object_or_404(access.member.itms, pk=itm)
    _check_may_drive(request, candidate.code)
    role, last_look = request.POST.get("role", ""), "last_look" in request.POST
    try:
        return redirect(runs.start_run(candidate, role, last_look=last_look, user=access.user))
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("certification:index")


def _progress(request: HttpRequest, run: Run) -> dict[str, Any]:
    report = runs.describe(run)
    to_do = [step for step in report.steps if step.status != "passed"]
    screen = reverse("portal:desk" if run.role.endswith("_provider") else "portal:trade")
    return {
        "run": run,
        "report": report,
        "current": to_do[0] if to_do and run.running else None,
        "done": len(report.steps) - len(to_do),
        "screen": f"{screen}?{urlencode({'symbol': run.symbol, 'itm': run.itm.code})}",
        "may_drive": run.itm.code in of_request(request).itms,
        "version": str(crc32(msgspec.json.encode(report))),
    }


def _live(request: HttpRequest, run: Run, template: str) -> HttpResponse:
    """Answer a poll with 204 until the run changes, so that the page keeps its focus and selection."""
    context = _progress(request, run)
    if request.GET.get("after") == context["version"]:
        return HttpResponse(status=204)
    return render(request, template, context)


@require_safe
@unconfined_required
def checklist(request: HttpRequest, pk: int) -> HttpResponse:
    template = "certification/checklist.html" if "after" in request.GET else "certification/run.html"
    return _live(request, get_object_or_404(_runs(request), pk=pk), template)


@require_safe
@member_required
def prompt(request: HttpRequest) -> HttpResponse:
    """The current step, for a trading screen: of the run on `symbol`, or else of the user's latest."""
    access = of_request(request)
    listed = [] if access.confined else list(_runs(request).filter(listed=True, itm__code__in=access.itms))
    named = [run for run in listed if run.symbol == request.GET.get("symbol")]
    shown = named or [run for run in listed if run.running]
    return _live(request, shown[0], "certification/prompt.html") if shown else HttpResponse()


@require_POST
@unconfined_required
def retry(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    run = get_object_or_404(_runs(request), pk=pk)
    _check_may_drive(request, run.itm.code)
    try:
        runs.retry_step(run, key)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(run)


@require_POST
@unconfined_required
def abandon(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(_runs(request), pk=pk)
    _check_may_drive(request, run.itm.code)
    runs.abandon(run)
    return redirect("certification:index")


@require_safe
@unconfined_required
def show_evidence(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    run = get_object_or_404(_runs(request), pk=pk)
    step = get_object_or_404(run.steps, key=key)
    exhibits = [
        {
            "at": exhibit.at,
            "door": exhibit.door,
            "command": _json(exhibit.command),
            "answer": _json(exhibit.answer),
            "messages": "\n".join(map(_json, exhibit.messages)),
        }
        for exhibit in evidence.exhibits(step)
    ]
    context = {"run": run, "step": step, "task": SCRIPTS[run.role].task(key), "exhibits": exhibits}
    return render(request, "certification/evidence.html", context)


def _json(value: msgspec.Struct | None) -> str:
    return "" if value is None else msgspec.json.format(encode_json(value), indent=0).decode()
