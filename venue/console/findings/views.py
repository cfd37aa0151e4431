"""The list of findings, and a finding's own page."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_safe

from participants.errors import NotAllowed
from participants.paging import paged
from venue.console.findings.detectors import DETECTORS
from venue.console.findings.exports import export
from venue.console.findings.forms import FORMS, FilterForm
from venue.console.findings.scan import scan
from venue.console.findings.workflow import MANAGE
from venue.console.pages import member_names, page, staff_view
from venue.models import Finding

MOST_RELATED = 10


@require_safe
@staff_view("venue.view_surveillance")
def findings(request: HttpRequest) -> Any:
    scan()
    form = FilterForm(request.GET)
    rows = form.rows(request.user) if form.is_valid() else Finding.objects.none()
    if "export" in request.GET and form.is_valid():
        return export(rows, "findings")
    shown = paged(request, rows)
    titled = [(each, DETECTORS[each.kind].title) for each in shown]
    return page(request, "findings", "Findings", form=form, page=shown, rows=titled, names=member_names())


@require_http_methods(["GET", "HEAD", "POST"])
@staff_view("venue.view_surveillance")
def finding(request: HttpRequest, pk: int) -> Any:
    if request.method == "POST" and not request.user.has_perm(MANAGE):
        raise PermissionDenied("Your role may read findings, but not act on them.")
    scan()
    found = get_object_or_404(Finding, pk=pk)
    if "export" in request.GET:
        return export(Finding.objects.filter(pk=pk), f"finding-{pk}")
    name = request.POST.get("action", "")
    sent = FORMS[name](request.POST, auto_id=f"{name}-%s") if name in FORMS else None
    if sent and sent.is_valid():
        try:
            sent.act(found, request.user.get_username(), **sent.cleaned_data)
        except NotAllowed as refusal:
            messages.error(request, refusal.message)
            found.refresh_from_db()
            # What was typed is kept, and now goes with the finding as this page shows it.
            sent = FORMS[name](request.POST.dict() | _shown(found), auto_id=f"{name}-%s")
        else:
            messages.success(request, sent.done)
            return redirect(found)
    return _page(request, found, {name: sent} if sent else {})


def _shown(found: Finding) -> dict[str, Any]:
    return {"was": found.assignee_id, "seen": found.occurrences}


def _page(request: HttpRequest, found: Finding, bound: dict[str, Any]) -> HttpResponse:
    initial = _shown(found) | {"assignee": found.assignee_id}
    others = Finding.objects.filter(member=found.member).exclude(pk=found.pk).order_by("-day", "-pk")
    return page(
        request,
        "finding",
        f"{found}: {DETECTORS[found.kind].title}",
        finding=found,
        why=DETECTORS[found.kind].why,
        names=member_names(),
        page=paged(request, found.evidence.order_by("-sequence", "-pk")),
        history=found.history.all(),
        others=[(each, DETECTORS[each.kind].title) for each in others[:MOST_RELATED]],
        forms={name: form(initial=initial, auto_id=f"{name}-%s") for name, form in FORMS.items()} | bound,
    )
