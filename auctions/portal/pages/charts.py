"""An instrument's charts, and what a member's positions would gain or lose."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.clearing import follower
from auctions.portal import catalogue, charts
from auctions.portal.market import look
from auctions.pricing import live, risk
from auctions.pricing.listings import OPTIONS
from participants.access import member_required, of_request
from participants.paging import paged


@require_safe
@member_required
def instrument(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    if not (found := catalogue.visible(access, [request.GET.get("symbol", "")])):
        raise Http404
    listing, marks, member = found[0], live.marks(), access.member.code
    follower.catch_up()
    drawn = [charts.trades(listing.symbol)]
    if not listing.outrights:
        drawn.append(charts.settlements(listing.symbol))
    option = next((each for each in (listing.instrument, *listing.outrights) if each.kind in OPTIONS), None)
    if option and option.expiry:
        options = charts.smile_options(marks, option.product, option.expiry, member)
        quoted = look(access, lambda view: [(each, view.bbo(each.symbol)) for each in options])
        drawn += [
            charts.smile(marks, option.expiry, quoted),
            charts.term_structure(marks, option.product, member),
        ]
    return render(request, "portal/charts/instrument.html", {"listing": listing, "charts": drawn})


@require_safe
@member_required
def scenarios(request: HttpRequest) -> HttpResponse:
    accounts, marks = look(of_request(request), lambda view: view.accounts()), live.marks()
    chosen = [each for each in accounts if each.account == request.GET.get("account")]
    held = risk.positions(marks, [each.positions for each in chosen or accounts])
    page = paged(request, list(risk.by_underlying(marks, held).items()))
    context = {
        "accounts": [each.account for each in accounts],
        "chosen": chosen[0].account if chosen else "",
        "page": page,
        "charts": [charts.scenarios(marks, *each) for each in page],
    }
    return render(request, "portal/charts/scenarios.html", context)
