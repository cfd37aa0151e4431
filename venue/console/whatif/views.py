from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_safe

from auctions.clearing import follower
from auctions.rulebook.fields import label_of
from auctions.rulebook.models import Change, PenaltyTable, Product
from participants.errors import NotAllowed
from venue.console.pages import member_names, page, staff_view
from venue.console.whatif import jobs
from venue.console.whatif.coverage import Trial
from venue.console.whatif.forms import AllocationForm, PenaltiesForm

MOST_ID_DIGITS = 18


@require_http_methods(["GET", "HEAD", "POST"])
@staff_view("venue.run_what_if")
def propose(request: HttpRequest) -> HttpResponse:
    follower.catch_up()
    products = Product.objects.filter(rfc_enabled=True, test=False).order_by("retired", "code")
    change = _change(request)
    record = change.proposed_record() if change else _subject(request, list(products))
    form_class = AllocationForm if isinstance(record, Product) else PenaltiesForm
    data = request.POST if request.method == "POST" else request.GET if "day" in request.GET else None
    form = form_class(record, data)
    edited = [column for column in record._meta.fields if change and column.attname in change.values]
    left_out = tuple(label_of(column) for column in edited if column.name not in form.rules)
    if request.method == "POST" and form.is_valid():
        again = request.POST.copy()
        again.pop("csrfmiddlewaretoken", None)
        again["product"] = getattr(record, "code", "")
        subject = f"RFC allocation in {record.code}" if isinstance(record, Product) else str(record)
        day = date.fromisoformat(form.cleaned_data["day"])
        job = jobs.Job(day, subject, form.terms(), again.urlencode(), left_out=left_out)
        try:
            return redirect("console:what_if_outcome", jobs.start(job, form.proposal()))
        except NotAllowed as refusal:
            form.add_error(None, refusal.message)
    return page(request, "what_if", "What-if", form=form, products=products, record=record, left_out=left_out)


def _change(request: HttpRequest) -> Change | None:
    """The change whose values the form starts from, if it was reached from one."""
    number = request.GET.get("change", "")
    if not number.isdecimal() or len(number) > MOST_ID_DIGITS:
        return None
    edits = Change.objects.filter(action=Change.Action.EDIT, model__in=("product", "penaltytable"))
    return get_object_or_404(edits, pk=number)


def _subject(request: HttpRequest, products: list[Product]) -> Product | PenaltyTable:
    code = request.GET.get("product")
    return next((each for each in products if code in (None, each.code)), PenaltyTable.current())


@require_safe
@staff_view("venue.view_surveillance")
def outcome(request: HttpRequest, token: str) -> HttpResponse:
    """A result is passed on by its address, so an auditor, who runs none, may read it."""
    job = jobs.find(token)
    if job is None:
        messages.warning(request, "That replay is no longer kept. It has to be run again.")
        return redirect("console:what_if" if request.user.has_perm("venue.run_what_if") else "admin:index")
    trials = [(_label(trial), trial) for trial in job.comparison.trials] if job.comparison else []
    title = f"What-if: {job.subject}"
    return page(request, "what_if_outcome", title, job=job, trials=trials, names=member_names())


def _label(trial: Trial) -> str:
    if trial.level:
        return f"Penalty level {trial.level}"
    columns = {column.name: column for model in (Product, PenaltyTable) for column in model._meta.fields}
    return label_of(columns[trial.column])
