"""The settlement review: prices that wait for staff, each run's prices and evidence, and corrections."""

from datetime import date
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from auctions.clearing import corrections, expiries, follower, reviews
from auctions.clearing.admin.base import RecordAdmin
from auctions.clearing.admin.forms import (
    PriceForm,
    PriceToCorrectForm,
    RejectionForm,
    RunForm,
    ShownPriceForm,
)
from auctions.clearing.models import ClearingRun, PriceReview, RunPrice
from auctions.rulebook.units import some
from auctions.sequencer.gateway import VenueDown
from participants.errors import NotAllowed
from participants.paging import paged

Kind, Status = PriceReview.Kind, PriceReview.Status

RUNS_OFFERED = 60
PRICES_A_PAGE = 100
DECISIONS_A_PAGE = 50


@admin.register(PriceReview)
class PriceReviewAdmin(RecordAdmin):
    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="clearing_pricereview_changelist"),
            path("decided/", guarded(self.decided_view), name="clearing_pricereview_decided"),
            path("correct/", guarded(self.correct_view), name="clearing_pricereview_correct"),
            path("<int:object_id>/", guarded(self.change_view), name="clearing_pricereview_change"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require_view(request)
        query = RunForm(request.GET)
        if not query.is_valid():
            raise Http404("There is no such run.")
        runs, number = ClearingRun.objects.order_by("-number"), query.cleaned_data["run"]
        run = (runs.filter(number=number) if number else runs).first()
        if number and run is None:
            raise Http404("There is no such run.")
        prices = RunPrice.objects.filter(run=run, symbol__icontains=query.cleaned_data["q"]).order_by(
            "symbol"
        )
        page = paged(request, prices, PRICES_A_PAGE)
        changed = PriceReview.objects.approved().filter(
            day=run.day if run else date.min, kind__in=(*PriceReview.CORRECTIONS, Kind.CANCELLATION)
        )
        changes = {review.symbol: review for review in changed}
        return self.page(
            request,
            "prices",
            "Settlement review",
            waiting=PriceReview.objects.waiting().order_by("day", "symbol"),
            run=run,
            runs=list(dict.fromkeys([*runs[:RUNS_OFFERED], run])) if run else [],
            search=query.cleaned_data["q"],
            page=page,
            rows=[(row, changes.get(row.symbol)) for row in page],
            may_decide=request.user.has_perm(reviews.REVIEWER),
        )

    def decided_view(self, request: HttpRequest) -> HttpResponse:
        self.require_view(request)
        decided = PriceReview.objects.exclude(status__in=PriceReview.UNDECIDED).order_by("-decided_at", "-id")
        return self.page(
            request, "decided_prices", "Decided prices", page=paged(request, decided, DECISIONS_A_PAGE)
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        review, may_decide = self.found(request, object_id), request.user.has_perm(reviews.REVIEWER)
        form, rejection = PriceForm.of(request), RejectionForm.of(request)
        if request.method == "POST":
            if not may_decide:
                raise PermissionDenied
            try:
                if decided := self._decide(request, review, form, rejection):
                    self._report(request, decided)
                    return redirect(self.url("changelist"))
            except NotAllowed as error:
                messages.error(request, error.message)
                return redirect(request.path)
        return self.page(
            request,
            "price",
            str(review),
            original=review,
            review=review,
            may_decide=may_decide,
            waiting=PriceReview.objects.waiting().filter(pk=review.pk).exists(),
            own=review.author == request.user.get_username(),
            form=form,
            rejection=rejection,
        )

    def correct_view(self, request: HttpRequest) -> HttpResponse:
        if not request.user.has_perm(reviews.REVIEWER):
            raise PermissionDenied
        target, form = PriceToCorrectForm(request.GET), PriceForm.of(request)
        if not target.is_valid():
            raise Http404("Say which price to correct.")
        follower.catch_up()
        try:
            day, current = corrections.price_to_correct(**target.cleaned_data)
        except NotAllowed as error:
            messages.error(request, error.message)
            return redirect(self.url("changelist"))
        if form.is_valid():
            try:
                author = request.user.get_username()
                self._report(
                    request, reviews.correct(author=author, **target.cleaned_data, **form.cleaned_data)
                )
                return redirect(self.url("changelist"))
            except NotAllowed as error:
                form.add_error(None, error.message)
        what = "final price" if target.cleaned_data["final"] else "settlement price"
        title = f"Correct the {what} of {target.cleaned_data['symbol']} on {day}"
        return self.page(request, "correct_price", title, current=current, form=form)

    def _decide(
        self, request: HttpRequest, review: PriceReview, form: PriceForm, rejection: RejectionForm
    ) -> PriceReview | None:
        user, shown = request.user.get_username(), ShownPriceForm(request.POST)
        if form.is_valid():
            return reviews.decide(review, author=user, **form.cleaned_data)
        if rejection.is_valid():
            return reviews.reject(review, by=user, **rejection.cleaned_data)
        if not shown.is_valid():
            return None
        if "_approve" in request.POST:
            return reviews.approve(review, shown.cleaned_data["shown"], approver=user)
        return reviews.decide(review, shown.cleaned_data["shown"], author=user)

    def _report(self, request: HttpRequest, review: PriceReview) -> None:
        if review.status == Status.PENDING:
            said = f"{review.price:f} for {review.symbol} now waits for a second person's approval."
        elif review.status != Status.APPROVED:
            said = f"The price asked for {review.symbol} was turned down."
        elif review.kind == Kind.FINAL:
            said = f"The final price of {review.symbol} is {review.price:f}. {_close_positions()}"
        else:
            said = (
                f"{review.symbol} settles at {review.price:f} on {review.day}. The next run books the cash."
            )
        self.log_change(request, review, said)
        messages.success(request, said)


def _close_positions() -> str:
    try:
        closed = expiries.expire_due().closed
    except (VenueDown, TimeoutError):
        closed = {}
    if not closed:
        return "The next Expiries job closes the positions."
    return f"Positions are closed in {some(list(closed))}."
