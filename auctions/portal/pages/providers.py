"""The providers on the Block RFQ ticket, and a member's saved lists of them."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from auctions.feeds.view import View
from auctions.portal.market import look
from participants import provider_lists
from participants.access import Access, of_request, trader_required


def choices(access: Access) -> dict[str, Any]:
    """A list shows only those of its members that still are providers."""
    providers = look(access, View.providers)
    saved = [
        (_key(each.name), each.name, [code for code in providers if code in each.providers])
        for each in access.member.provider_lists.all()
    ]
    return {"providers": providers, "provider_lists": saved}


@require_POST
@trader_required
def save(request: HttpRequest) -> HttpResponse:
    access, name = of_request(request), " ".join(request.POST.get("list_name", "").split())
    ticked = [code for code in look(access, View.providers) if code in request.POST.getlist("providers")]
    try:
        provider_lists.save(access.member, name, ticked)
    except ValidationError as error:
        problem = {"list_problem": " ".join(error.messages), "list_name": name}
        return _drawn(request, problem | {"panel": request.POST.get("panel"), "ticked": ticked})
    return _drawn(request, {"panel": _key(name)})


@require_POST
@trader_required
def delete(request: HttpRequest) -> HttpResponse:
    """Its providers stay ticked, so that the ticket does not fall back to asking everyone."""
    for each in of_request(request).member.provider_lists.all():
        if _key(each.name) == request.POST.get("panel"):
            each.delete()
    return _drawn(request, {"panel": "ticked", "ticked": request.POST.getlist("providers")})


def _key(name: str) -> str:
    return f"list:{name}"


def _drawn(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    return render(request, "portal/tickets/providers.html", choices(of_request(request)) | context)
