"""The rules in force, read from the engine itself, so that the page cannot differ from what is applied."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.portal import catalogue
from auctions.portal.market import look
from auctions.rulebook import changes
from auctions.rulebook.describe import describe, describe_money, describe_penalties
from participants.access import member_required, of_request

MOST_NOTICES = 15


@require_safe
@member_required
def rules(request: HttpRequest) -> HttpResponse:
    names = dict(catalogue.products().values_list("code", "name"))
    asked = catalogue.product_code(request.GET.get("product", "")) or next(iter(names), "")
    product, penalties, policy, markets = look(
        of_request(request),
        lambda view: (view.product(asked), view.penalty_table(), view.policy(), view.markets()),
    )
    context = {
        "names": names,
        "asked": asked,
        "product": product,
        "name": names.get(asked),
        "sections": [
            *(describe(product) if product else ()),
            *describe_penalties(penalties),
            *describe_money(policy),
        ],
        "discount": look(of_request(request), lambda view: view.fee_discount_percent()),
        "markets": [each for each in markets if each.change == "halted" or each.code == asked],
        "notices": changes.announced()[:MOST_NOTICES],
    }
    return render(request, "portal/rules.html", context)
