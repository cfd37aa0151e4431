"""The box that takes a line. It shows what it understood and fills in a ticket, and never sends a command."""

from decimal import Decimal
from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from auctions.engine.reference import CUSTOM
from auctions.portal import marks
from auctions.portal.chat import lines, meaning
from auctions.portal.market import Listing, listed, look
from auctions.portal.tickets.numbers import unambiguous
from auctions.pricing import live
from auctions.rulebook.strategies import create_strategy
from participants.access import Access, of_request, trader_required


class Understood(NamedTuple):
    line: lines.Line
    listing: Listing
    mark: marks.Shown | None


@require_http_methods(["GET", "HEAD", "POST"])
@trader_required
def chat(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    if request.method == "POST":
        try:
            return redirect(_ticket(access, _understand(access, request.POST.get("line", ""))))
        except (lines.Unclear, ValidationError) as error:
            messages.error(request, error.message)
            return redirect("portal:trade")
    if not (text := request.GET.get("line", "").strip()):
        return HttpResponse()
    try:
        return render(request, "portal/trade/chat_reading.html", _understand(access, text)._asdict())
    except lines.Unclear as unclear:
        return render(request, "portal/trade/chat_reading.html", {"unclear": unclear})


def _understand(access: Access, text: str) -> Understood:
    line, latest = lines.read(text), live.marks()
    instrument = meaning.instrument_of(line, latest.listings, access.member.code)
    if (listing := look(access, lambda view: listed(view, instrument))) is None:
        raise lines.Unclear("That is no longer listed.")
    return Understood(line, listing, marks.shown(latest, instrument))


def _ticket(access: Access, understood: Understood) -> str:
    """The address of the filled-in ticket. A strategy that is new is listed first."""
    line, listing, _ = understood
    instrument, product, symbol = listing.instrument, listing.product, listing.symbol
    if not symbol:
        author = {"member": access.member.code, "author": access.author}
        symbol = create_strategy(instrument.shape, instrument.legs, **author)[0].symbol
    public = instrument.shape != CUSTOM
    if line.price is None:
        tickets = {"block_rfq": product.block_rfq, "rfs": product.rfs}
    else:
        tickets = {"block": product.block, "rfc": public and product.rfc, "rcross": public and product.rcross}  # type: ignore[dict-item]
    query = {
        "symbol": symbol,
        "ticket": next((name for name, rules in tickets.items() if rules), "order"),
        "side": line.side,
        "quantity": line.quantity,
        "price": _typed(line.price, line.in_volatility),
    }
    return f"{reverse('portal:trade')}?{urlencode({name: value for name, value in query.items() if value})}"


def _typed(price: Decimal | None, in_volatility: bool) -> str:
    return "" if price is None else unambiguous(price, 0) + "v" * in_volatility
