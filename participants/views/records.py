"""Firms, accounts and ITMs."""

from typing import Any, NamedTuple

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from participants import arrangers, certifications, retirement, walls
from participants.access import administrator_required, member_required, of_request
from participants.errors import NotAllowed
from participants.forms.records import AccountForm, FirmForm, ItmForm, RecordForm, SettingsForm
from participants.models import Account, Application, Certification, Firm, Itm, Member
from participants.models.applications import OPEN
from participants.paging import paged


class Kind(NamedTuple):
    noun: str
    model: type[Firm | Account | Itm]
    form: type[RecordForm]
    list_page: str
    retiring: str


KINDS = {
    "firm": Kind("firm", Firm, FirmForm, "participants:membership", "No account can be added to it."),
    "account": Kind(
        "account", Account, AccountForm, "participants:membership", "All that it has working is cancelled."
    ),
    "itm": Kind("ITM", Itm, ItmForm, "participants:itms", "All that it has working is cancelled."),
}


class Milestone(NamedTuple):
    label: str
    page: str
    done: bool


def _road_to_quoting(member: Member) -> list[Milestone]:
    """The steps to becoming an LP; empty once the member has an LP account."""
    if member.accounts.filter(lp=True, retired=False).exists():
        return []
    applied = Application.objects.filter(account__member=member, status__in=OPEN).exclude(submitted_at=None)
    return [
        Milestone(
            "Add an account", "participants:account-new", member.accounts.filter(retired=False).exists()
        ),
        Milestone("Add an ITM", "participants:itm-new", member.itms.filter(retired=False).exists()),
        Milestone("Certify it", "certification:index", certifications.has_certified_provider(member)),
        Milestone("Apply as an LP", "participants:applications", applied.exists()),
    ]


@member_required
@require_safe
def membership(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    search = request.GET.get("q", "").replace("\0", "").strip()[:100]
    accounts = access.visible_accounts().select_related("firm").order_by("retired", "code")
    if search:
        accounts = accounts.filter(Q(code__icontains=search) | Q(name__icontains=search))
    firms = access.member.firms.annotate(size=Count("accounts", filter=Q(accounts__retired=False)))
    context = {
        "accounts": paged(request, accounts),
        "search": search,
        "firms": () if access.confined else firms.order_by("retired", "code"),
        "road": _road_to_quoting(access.member) if access.can_administer else [],
    }
    return render(request, "participants/accounts.html", context)


@member_required
@require_safe
def itms(request: HttpRequest) -> HttpResponse:
    rows = of_request(request).visible_itms().prefetch_related("certifications").order_by("retired", "code")
    page = paged(request, rows)
    context = {
        "page": page,
        "rows": [(itm, certifications.statuses(itm)) for itm in page],
        "roles": Certification.Role.labels,
    }
    return render(request, "participants/itms.html", context)


def _own(request: HttpRequest, kind: Kind, pk: int) -> Any:
    return get_object_or_404(of_request(request).restrict(kind.model.objects.all()), pk=pk)


def _already_retired(request: HttpRequest, kind: Kind, record: Any) -> HttpResponse:
    messages.warning(request, f"{record.code} has been retired, so nothing was changed.")
    return redirect(kind.list_page)


@administrator_required
def edit(request: HttpRequest, kind: str, pk: int | None = None) -> HttpResponse:
    about = KINDS[kind]
    record = None if pk is None else _own(request, about, pk)
    if record and record.retired:
        return _already_retired(request, about, record)
    data = request.POST if request.method == "POST" else None
    form = about.form(data, instance=record, member=of_request(request).member)
    if form.is_valid() and form.store():
        messages.success(request, f"{'Saved' if record else 'Added'} {about.noun} {form.instance.code}.")
        form.report_kept(request)
        return redirect(about.list_page)
    context = {"form": form, "kind": about, "record": record, "retire_page": f"participants:{kind}-retire"}
    if record:
        context |= {"obstacle": retirement.obstacle(record), "dependents": retirement.dependents_of(record)}
    return render(request, "participants/record.html", context)


@administrator_required
@require_POST
def retire(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    about = KINDS[kind]
    record = _own(request, about, pk)
    if record.retired:
        return _already_retired(request, about, record)
    try:
        retirement.retire(record, author=of_request(request).author, by_member=True)
    except NotAllowed as error:
        messages.error(request, error.message)
        return redirect(f"participants:{kind}", pk)
    messages.success(request, f"Retired {about.noun} {record.code}. Its records are kept.")
    return redirect(about.list_page)


@administrator_required
def member_settings(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    member = Member.objects.get(pk=access.member.pk)
    form = SettingsForm(request.POST if request.method == "POST" else None, instance=member)
    if not form.is_valid():
        return render(request, "participants/settings.html", {"form": form})
    walls.set_wall(member, form.cleaned_data["walled"], author=access.author)
    arrangers.set_arrangers(member, form.cleaned_data["arrangers"], author=access.author)
    wall, reporters = "up" if member.walled else "down", arrangers.in_words(member.arrangers)
    messages.success(request, f"The information wall is {wall}. Blocks may be reported by {reporters}.")
    form.report_kept(request)
    return redirect("participants:settings")
