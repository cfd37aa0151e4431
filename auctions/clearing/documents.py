"""The portal's pages that are made to be printed: invoices and confirmations."""

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from auctions.clearing import confirmations, fees, follower, invoices
from auctions.clearing.reports.sheets import safe_name
from auctions.clearing.views import viewer_of
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import VenueSettings
from participants.access import member_required, of_request
from participants.paging import paged

MONTHS_A_PAGE = 12


def month_or_404(viewer: Viewer, text: str) -> invoices.InvoiceMonth:
    try:
        return invoices.month_of(viewer, text)
    except invoices.NoInvoice as error:
        raise Http404(str(error)) from None


@member_required
@require_safe
def invoice_list(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    page = paged(request, invoices.months(viewer), MONTHS_A_PAGE)
    rows = [(month, fees.totals(invoices.fees_of(viewer, month)).values()) for month in page]
    return render(request, "clearing/invoices.html", {"page": page, "rows": rows})


@member_required
@require_safe
def invoice(request: HttpRequest, month: str) -> HttpResponseBase:
    viewer = viewer_of(request)
    wanted = month_or_404(viewer, month)
    if request.GET.get("format") == "csv":
        return invoices.download(viewer, wanted)
    context = {
        "invoice": invoices.invoice(viewer, wanted),
        "member": of_request(request).member,
        "venue": VenueSettings.current(),
    }
    return render(request, "clearing/invoice.html", context)


@member_required
@require_safe
def trade_confirmation(request: HttpRequest, trade: str, side: str) -> HttpResponse:
    follower.catch_up()
    return _confirmation(request, confirmations.of_trade(viewer_of(request), trade, side))


@member_required
@require_safe
def allocation_confirmation(request: HttpRequest, allocation: str, direction: str) -> HttpResponse:
    follower.catch_up()
    return _confirmation(request, confirmations.of_allocation(viewer_of(request), allocation, direction))


def _confirmation(request: HttpRequest, found: confirmations.Confirmation | None) -> HttpResponse:
    if found is None:
        raise Http404
    if request.GET.get("format") != "txt":
        return render(request, "clearing/confirmation.html", {"confirmation": found})
    name = content_disposition_header(True, f"confirmation-{safe_name(found.reference)}.txt") or ""
    return HttpResponse(found.text(), "text/plain; charset=utf-8", headers={"Content-Disposition": name})
