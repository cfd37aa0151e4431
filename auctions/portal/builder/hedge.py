"""Listing an option or a strategy together with its delta hedge."""

from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from auctions.engine.reference import CUSTOM, Instrument
from auctions.portal import catalogue
from auctions.pricing import hedging, live
from auctions.rulebook import shapes
from auctions.rulebook.strategies import create_strategy
from participants.access import Access, of_request, trader_required


@require_POST
@trader_required
def add_hedge(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    if not (found := catalogue.visible(access, [request.POST.get("symbol", "")])):
        raise Http404
    try:
        return redirect(list_hedged(access, found[0].instrument))
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect(f"{reverse('portal:trade')}?{urlencode({'symbol': found[0].symbol})}")


def list_hedged(access: Access, instrument: Instrument, price: str = "") -> str:
    """Return the address of its ticket. What is no recognised volatility trade is listed as free-form."""
    marks = live.marks()
    hedge, options = hedging.hedge(marks, instrument), list(marks.legs(instrument))
    contracts = [
        shapes.Contract(each.kind, leg.ratio, each.strike, each.expiry) for leg, each in options if each
    ]
    known = shapes.recognise([*contracts, shapes.Contract("future", hedge.ratio, None, None, hedge=True)])
    # Listing a free-form strategy's legs in the open would announce them.
    shape = known.code if known and instrument.shape != CUSTOM else CUSTOM
    legs = [*(leg for leg, _ in options), hedge]
    strategy, _ = create_strategy(shape, legs, member=access.member.code, author=access.author)
    query = {"symbol": strategy.symbol, "ticket": "block" if shape == CUSTOM else "rfc", "price": price}
    return f"{reverse('portal:trade')}?{urlencode(query)}"
