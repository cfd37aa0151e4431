"""The trading screen and the provider's desk."""

import re
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import trigger_client_event

from auctions.clearing import follower
from auctions.clearing.models import JournalIndex
from auctions.engine.facilities import FACILITIES
from auctions.engine.reference import CUSTOM
from auctions.portal import catalogue
from auctions.portal.facilities import PORTAL
from auctions.portal.live.layouts import market_regions
from auctions.portal.live.member_regions import standing_count
from auctions.portal.live.pieces import markup
from auctions.portal.market import Listing, look
from auctions.portal.models import Watch
from auctions.portal.tickets import legs
from auctions.pricing import hedging, live
from auctions.rulebook.symbols import listed_symbol
from auctions.standing import instructions
from participants.access import Access, find, member_required, of_request


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return redirect("/demo/") if settings.DEMO else redirect_to_login("/")
    if request.user.is_staff:
        return redirect("admin:index")
    access = find(request)
    ready = access is not None and access.visible_accounts().exists()
    return redirect("portal:trade" if ready else "participants:membership")


@require_safe
@member_required
def trade(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    listing, tab = _chosen(request, access), request.GET.get("chain", "")
    symbol = listing.symbol if listing else ""
    if listing and request.session.get("symbol") != symbol:
        request.session["symbol"] = symbol
    chain = catalogue.chain(listing, tab) if listing else catalogue.Chain()
    regions = market_regions(access, symbol, chain)
    pieces = look(access, lambda view: {region.name: list(region.pieces(view)) for region in regions})
    context = {
        "listing": listing,
        "unknown": not listing and request.GET.get("symbol"),
        "chain": chain,
        "hedgeable": listing and hedging.can_hedge(live.latest(), listing.instrument),
        "watched": symbol in catalogue.watched(access),
        "products": catalogue.products()[: catalogue.MOST_PRODUCTS],
        "drawn": {name: markup(each) for name, each in pieces.items()},
        "live": urlencode({"screen": "trade", "symbol": symbol, "chain": tab}),
    }
    return render(request, "portal/trade.html", _workstation(request) | _tickets(request, listing) | context)


@require_safe
@member_required
def desk(request: HttpRequest) -> HttpResponse:
    context = _workstation(request)
    usable = context["accounts"] or list(of_request(request).visible_accounts().filter(retired=False))
    accounts = sorted(usable, key=lambda account: not account.lp)
    chosen = next((each for each in accounts if each.code == request.GET.get("account")), None)
    chosen = chosen or next(iter(accounts), None)
    query = urlencode({"screen": "desk", "account": chosen.code if chosen else ""})
    return render(
        request, "portal/desk.html", context | {"accounts": accounts, "account": chosen, "live": query}
    )


@require_safe
@member_required
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "").strip()
    found = catalogue.search(of_request(request), query)
    return render(request, "portal/trade/results.html", {"query": query, "found": found})


@require_POST
@member_required
def watch(request: HttpRequest) -> HttpResponse:
    access, symbol = of_request(request), request.POST.get("symbol", "")
    if not (found := catalogue.visible(access, [symbol])):
        raise Http404
    own, watched = Watch.objects.filter(user=access.user), request.POST.get("watched") == "yes"
    if watched:
        own.get_or_create(user=access.user, symbol=symbol)
        oldest = own.order_by("-pk").values_list("pk", flat=True)[catalogue.MOST_WATCHED :]
        own.filter(pk__in=list(oldest)).delete()
    else:
        own.filter(symbol=symbol).delete()
    response = render(request, "portal/trade/star.html", {"listing": found[0], "watched": watched})
    return trigger_client_event(response, "live:rearranged")


@require_safe
@member_required
def bell(request: HttpRequest) -> HttpResponse:
    return render(request, "partials/bell.html")


@require_safe
@member_required
def missed(request: HttpRequest) -> HttpResponse:
    """The notice for a page that has reconnected. Its last frame came at `since`, in milliseconds."""
    follower.catch_up()
    restart = JournalIndex.objects.filter(kind="restart").order_by("at_ns").last()
    since = request.GET.get("since", "")
    recent = restart and re.fullmatch(r"[0-9]{1,15}", since) and restart.at_ms > int(since)
    return render(
        request, "portal/trade/missed.html", {"restarted": restart.at if restart and recent else None}
    )


def _chosen(request: HttpRequest, access: Access) -> Listing | None:
    if symbol := request.GET.get("symbol"):
        return next(iter(catalogue.visible(access, [listed_symbol(symbol)])), None)
    product = request.GET.get("product", "")
    if not product or not product.isprintable():
        remembered = [request.session.get("symbol", ""), *catalogue.watched(access)]
        if found := catalogue.visible(access, remembered):
            return found[0]
        listed = catalogue.products().filter(instruments__status="active")
        product = listed.values_list("code", flat=True).first() or ""
    return next(iter(catalogue.visible(access, catalogue.front(catalogue.product_code(product)))), None)


def _workstation(request: HttpRequest) -> dict[str, Any]:
    access = of_request(request)
    accounts = list(access.tradable_accounts()) if access.itms else []
    in_force = instructions.visible_to(access).filter(pk__in=instructions.in_force().values("pk"))
    first = {account.kind: account.code for account in reversed(accounts)}
    client, house = first.get("client") or first.get("house"), first.get("house") or first.get("client")
    # The side of a pasted line is the client's.
    buying, selling = (house, client) if request.GET.get("side") == "sell" else (client, house)
    return {
        "accounts": accounts,
        "client_account": client,
        "house_account": house,
        "buying_account": buying,
        "selling_account": selling,
        "itms": access.itms,
        "may_stop": instructions.may_stop(access),
        "standing_responses": markup(standing_count(in_force.count())),
    }


def _tickets(request: HttpRequest, listing: Listing | None) -> dict[str, Any]:
    if listing is None:
        return {}
    product = listing.product
    # The book has no parameters, and its ticket is the order.
    offered = {
        code if each.rules else "order": each
        for code, each in FACILITIES.items()
        if each.offered_by(product) and not (each.public and listing.instrument.shape == CUSTOM)
    }
    tickets = {name: PORTAL[each.code].tab(each.rules_of(product)) for name, each in offered.items()}
    names = [legs.field_name(leg.symbol) for leg in listing.instrument.legs]
    more = (PORTAL[each.code].ticket_context(of_request(request)) for each in offered.values())
    return {name: value for context in more for name, value in context.items()} | {
        "tickets": tickets,
        "tabs": [(name, tickets[name], PORTAL[each.code].key) for name, each in offered.items()],
        "ticket": request.GET["ticket"] if request.GET.get("ticket") in tickets else "order",
        "legs": [
            (leg, name, request.GET.get(name, ""))
            for leg, name in zip(listing.instrument.legs, names, strict=True)
        ],
    }
