from urllib.parse import urlencode

from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from auctions.engine.reference import CUSTOM
from auctions.portal import catalogue, marks
from auctions.portal.builder import payoff
from auctions.portal.builder.draft import Draft
from auctions.portal.builder.hedge import list_hedged
from auctions.portal.market import look, price_places
from auctions.portal.tickets import legs
from auctions.portal.tickets.numbers import unambiguous
from auctions.pricing import hedging, live
from auctions.rulebook.strategies import create_strategy
from participants.access import Access, member_required, of_request


@require_http_methods(["GET", "HEAD", "POST"])
@member_required
def builder(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    if request.method == "POST" and not access.can_trade:
        raise PermissionDenied("Only a trader or an administrator can list a strategy.")
    typed = request.POST if request.method == "POST" else request.GET
    names = dict(catalogue.products().values_list("code", "name"))
    asked = catalogue.product_code(typed.get("product", ""))
    code = asked if asked in names else next(iter(names), "")
    product = look(access, lambda view: view.product(code))
    draft = Draft(access, product, typed) if product else None
    if request.method == "POST" and draft and not draft.errors:
        try:
            return redirect(_list(access, draft, "hedged" in typed))
        except ValidationError as error:
            draft.errors["shape"] = error
    context: dict[str, object] = {"names": names, "draft": draft}
    if draft and draft.listing:
        names_of = [legs.field_name(leg.symbol) for leg in draft.listing.instrument.legs]
        latest, strategy = live.marks(), draft.listing.instrument
        context |= {
            "mark": marks.shown(latest, strategy),
            "hedge": hedging.can_hedge(latest, strategy) and hedging.hedge(latest, strategy),
            "legs": [
                (leg, name, typed.get(name, ""), draft.leg_prices.get(leg.symbol))
                for leg, name in zip(draft.listing.instrument.legs, names_of, strict=True)
            ],
            "diagram": draft.price is not None and payoff.diagram(draft.listing, draft.price, latest),
        }
    return render(request, "portal/builder.html", context | {"typed": typed})


def _list(access: Access, draft: Draft, hedged: bool = False) -> str:
    """List the strategy, and return the address of its ticket with these prices filled in."""
    if draft.listing is None or draft.price is None:
        raise ValidationError("Choose a shape and its legs first.")
    if hedged:
        return list_hedged(
            access, draft.listing.instrument, unambiguous(draft.price, price_places(draft.product))
        )
    chosen = draft.listing.instrument.legs
    strategy, _ = create_strategy(draft.shape.code, chosen, member=access.member.code, author=access.author)
    prices = {legs.field_name(symbol): price for symbol, price in draft.typed_legs.items()}
    filled_in = {
        name: unambiguous(price, price_places(draft.product))
        for name, price in (prices | {"price": draft.price}).items()
    }
    ticket = "rfc" if draft.product.rfc and strategy.shape != CUSTOM else "block"
    return f"{reverse('portal:trade')}?{urlencode({'symbol': strategy.symbol, 'ticket': ticket} | filled_in)}"
