"""The page that explains a finished auction. For its initiator it is the best-execution record."""

from collections.abc import Iterator
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.clearing import history, queries
from auctions.engine.facilities import FACILITIES
from auctions.feeds.explain import Explanation
from auctions.feeds.viewer import Viewer
from auctions.portal.facilities import PORTAL
from auctions.portal.pages.blotters import AUCTIONS
from participants.access import member_required, of_request

LARGEST_NUMBER = 2**63 - 1


@require_safe
@member_required
def auction(request: HttpRequest, facility: str, number: int) -> HttpResponse:
    if facility not in AUCTIONS or number > LARGEST_NUMBER:
        raise Http404
    viewer = Viewer.of(of_request(request))
    context: dict[str, Any] = {"name": f"{AUCTIONS[facility]} {number}"}
    if record := history.explanation(viewer, facility, number):
        # The register has what the feed does not: who dealt, and the side of each leg.
        fills = queries.fills(viewer).filter(facility=facility, auction=number).reverse()
        words = PORTAL[facility]
        context["role"] = words.role_names.get(record.role, record.role.capitalize())
        context["price_name"] = words.price_name
        # Only in an open auction can others better the price that it began with.
        context["improvable"] = FACILITIES[record.facility].public
        context |= {"record": record, "fills": fills, "steps": list(_drawn_steps(record))}
    elif not queries.auctions(viewer).filter(facility=facility, auction=number).exists():
        raise Http404
    return render(request, "portal/auction.html", context)


def _drawn_steps(record: Explanation) -> Iterator[dict[str, Any]]:
    """Each step with a bar for each side: the percentages filled before it and in it."""
    quantities = {side.side: side.quantity for side in record.executions}
    filled = dict.fromkeys(quantities, 0)
    for place, step in enumerate(record.steps, 1):
        bars = []
        for side, quantity in quantities.items():
            takes_part = step.side == side or (step.side is None and step.name != "F")
            added = step.traded if takes_part else 0
            before, width = (f"{100 * lots / quantity:.2f}%" for lots in (filled[side], added))
            filled[side] += added
            bars.append({"side": side, "before": before, "width": width, "filled": filled[side]})
        yield {"step": step, "bars": bars, "letter": step.name if len(step.name) == 1 else place}
