"""Market-maker protection: its settings and state. The page's forms send ordinary commands."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.portal import catalogue
from auctions.portal.market import look, may_trade
from participants.access import member_required, of_request


@require_safe
@member_required
def protection(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    states = look(access, lambda view: view.protections())
    accounts = (
        sorted(access.tradable_accounts(), key=lambda each: each.kind != "house") if access.itms else []
    )
    asked = (request.GET.get("account"), request.GET.get("product"))
    context = {
        "rows": [(each, may_trade(access, each.account)) for each in states],
        "edited": next((each for each in states if (each.account, each.product) == asked), None),
        "accounts": accounts,
        "products": catalogue.products(),
    }
    return render(request, "portal/protection.html", context)
