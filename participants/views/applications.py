"""LP applications, as the applicant sees them."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from participants import applications, attachments
from participants.access import administrator_required, member_required, of_request
from participants.certifications import has_certified_provider
from participants.errors import NotAllowed
from participants.forms.applications import ApplicationForm, MessageForm, eligible_accounts
from participants.models import Application, LpTerms
from participants.models.applications import Status
from participants.paging import paged


def _own(request: HttpRequest, pk: int) -> Application:
    return get_object_or_404(applications.visible_to(of_request(request)), pk=pk)


def _show(request: HttpRequest, application: Application, **extra: Any) -> HttpResponse:
    access = of_request(request)
    timeline = list(applications.timeline_for(application, access))
    steps = [entry for entry in timeline if entry.by_staff and entry.kind == entry.Kind.STEP]
    context = {
        "application": application,
        "timeline": timeline,
        "last_word": steps[-1] if steps else None,
        "checklist": applications.checklist(application),
        "certified": has_certified_provider(access.member),
        "obstacle": applications.quoting_obstacle(application.account),
        "actions": applications.actions_for(application, access),
        "may_act": applications.may_act(application, access),
        "limits": attachments.LIMITS,
        "suffixes": ",".join(attachments.SIGNATURES),
        "form": MessageForm(),
    }
    return render(request, "participants/applications/detail.html", context | extra)


@member_required
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    page = paged(request, applications.visible_to(of_request(request)))
    return render(request, "participants/applications/list.html", {"page": page})


@member_required
@require_safe
def terms(request: HttpRequest) -> HttpResponse:
    return render(request, "participants/applications/terms.html", {"terms": LpTerms.current()})


@member_required
@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    """The open page polls with the length of its timeline, and is redrawn only when that changes."""
    application = _own(request, pk)
    if request.GET.get("entries") == str(applications.timeline_for(application, of_request(request)).count()):
        return HttpResponse(status=204)
    return _show(request, application)


@administrator_required
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    access = of_request(request)
    application = None if pk is None else _own(request, pk)
    user = access.user
    form = ApplicationForm(
        request.POST if request.method == "POST" else None,
        instance=application,
        member=access.member,
        initial={"contact_name": user.name, "contact_email": user.email}
        if user and not application
        else None,
    )
    if form.is_valid():
        try:
            with transaction.atomic():
                if application is None:
                    code = form.cleaned_data["account"].code
                    saved = applications.open_application(access, code, submit=False, **form.details())
                else:
                    saved = applications.update(application, access, **form.details())
                if "submit" in request.POST:
                    applications.move(saved, access, "submit")
        except NotAllowed as error:
            form.add_error(None, error.message)
        else:
            form.report_kept(request)
            return redirect(saved)
    context = {
        "form": form,
        "application": application,
        "is_draft": application is None or application.status == Status.DRAFT,
        "has_account": application or form.is_bound or eligible_accounts(access.member).exists(),
    }
    return render(request, "participants/applications/form.html", context)


@administrator_required
@require_POST
def act(request: HttpRequest, pk: int) -> HttpResponse:
    """A step of the workflow, or a comment."""
    access, application = of_request(request), _own(request, pk)
    action = request.POST.get("action", "")
    form = MessageForm(request.POST)
    if form.is_valid():
        try:
            if action == "comment":
                applications.comment(application, access, form.cleaned_data["text"])
            else:
                applications.move(application, access, action, form.cleaned_data["text"])
        except NotAllowed as error:
            form.add_error("text", error.message)
        else:
            return redirect(application)
    return _show(request, application, form=form)


@administrator_required
@require_POST
def attach(request: HttpRequest, pk: int) -> HttpResponse:
    application = _own(request, pk)
    upload = request.FILES.get("file")
    try:
        if upload is None:
            raise NotAllowed("bad_attachment", "Choose a file first.")
        messages.success(request, f"Attached {attachments.attach(application, of_request(request), upload)}.")
    except NotAllowed as error:
        messages.error(request, error.message)
    return redirect(application)


@member_required
@require_safe
def download(request: HttpRequest, pk: int, attachment: int) -> FileResponse:
    return attachments.download(get_object_or_404(_own(request, pk).attachments, pk=attachment))


@administrator_required
@require_POST
def detach(request: HttpRequest, pk: int, attachment: int) -> HttpResponse:
    application = _own(request, pk)
    try:
        attachments.detach(get_object_or_404(application.attachments, pk=attachment), of_request(request))
    except NotAllowed as error:
        messages.error(request, error.message)
    return redirect(application)
