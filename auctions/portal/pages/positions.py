"""Positions and collateral, read from the engine: the figures that it tests orders against."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.feeds.messages import AccountState
from auctions.portal import catalogue, marks
from auctions.portal.market import look
from auctions.pricing import live, risk
from auctions.pricing.marks import Marks
from participants.access import member_required, of_request
from participants.paging import paged


@require_safe
@member_required
def positions(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    accounts, currency = look(access, lambda view: (view.accounts(), view.policy().currency))
    held = [
        (account.account, symbol, lots)
        for account in accounts
        for symbol, lots in sorted(account.positions.items())
        if lots
    ]
    page = paged(request, held)
    listings = {each.symbol: each for each in catalogue.visible(access, [symbol for _, symbol, _ in page])}
    latest = live.marks()
    rows = [
        {
            "account": account,
            "symbol": symbol,
            "side": "buy" if lots > 0 else "sell",
            "lots": abs(lots),
            "mark": marks.shown(latest, latest.listings.instruments.get(symbol)),
            "greeks": risk.total(latest, risk.positions(latest, [{symbol: lots}])),
            "listing": listings.get(symbol),
            "margin": listings[symbol].margin(abs(lots)) if symbol in listings else None,
        }
        for account, symbol, lots in page
    ]
    context = {"cover": list(map(_cover, accounts)), "page": page, "rows": rows, "currency": currency}
    return render(request, "portal/positions.html", context | {"greeks": list(_greeks(latest, accounts))})


@require_safe
@member_required
def requirement(request: HttpRequest, code: str) -> HttpResponse:
    """What makes up one account's requirement."""
    state, lines, currency = look(
        of_request(request),
        lambda view: (view.account(code), view.requirement_lines(code), view.policy().currency),
    )
    if state is None:
        raise Http404
    context = {
        "state": state,
        "currency": currency,
        "page": paged(request, sorted(lines, key=lambda line: -line.margin - line.owed)),
        "net_owed": sum((line.owed for line in lines), Decimal(0)),
    }
    return render(request, "portal/requirement.html", context)


def _greeks(latest: Marks, accounts: Sequence[AccountState]) -> Iterator[tuple[Any, ...]]:
    """Each underlying's sum, and then its expiries'."""
    held = risk.positions(latest, [account.positions for account in accounts])
    for underlying, group in risk.by_underlying(latest, held).items():
        if (whole := risk.total(latest, group)).unknown < len(group):
            yield underlying, None, whole
            for expiry, part in risk.by_expiry(group).items():
                if expiry:
                    yield underlying, expiry, risk.total(latest, part)


def _cover(account: AccountState) -> dict[str, Any]:
    funded = account.collateral > 0
    share = account.requirement / account.collateral if funded else Decimal(account.headroom < 0)
    return {"state": account, "percent": int(100 * share)}
