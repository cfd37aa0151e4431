"""Positions and collateral, read from the engine: the figures that it tests orders against."""

from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.feeds.messages import AccountState
from auctions.portal import catalogue
from auctions.portal.market import look
from participants.access import member_required, of_request
from participants.paging import paged


@require_safe
@member_required
def positions(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    accounts = look(access, lambda view: view.accounts())
    held = [
        (account.account, symbol, lots)
        for account in accounts
        for symbol, lots in sorted(account.positions.items())
        if lots
    ]
    page = paged(request, held)
    listings = {each.symbol: each for each in catalogue.visible(access, [symbol for _, symbol, _ in page])}
    rows = [
        {
            "account": account,
            "symbol": symbol,
            "side": "buy" if lots > 0 else "sell",
            "lots": abs(lots),
            "listing": listings.get(symbol),
            "margin": listings[symbol].margin(abs(lots)) if symbol in listings else None,
        }
        for account, symbol, lots in page
    ]
    context = {"cover": list(map(_cover, accounts)), "page": page, "rows": rows}
    return render(request, "portal/positions.html", context)


def _cover(account: AccountState) -> dict[str, Any]:
    share = (
        account.requirement / account.collateral if account.collateral else Decimal(account.requirement > 0)
    )
    return {"state": account, "free": account.collateral - account.requirement, "percent": int(100 * share)}
