"""Commands go by POST, never on the socket, so that nothing typed offline can be queued and sent later."""

from typing import Any

import msgspec
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_POST, require_safe
from msgspec.structs import replace

from auctions.engine.answers import Ack, Reject
from auctions.engine.inputs import Refused, Submission
from auctions.engine.parsing import MAX_FRAME_BYTES, parse_command
from auctions.engine.state import MS
from auctions.feeds.view import View
from auctions.portal.market import Listing, listing_of, look
from auctions.portal.tickets import fees, legs, valuation, warnings
from auctions.portal.tickets.answers import Problem, acknowledgement, problem_of, problems_of
from auctions.portal.tickets.base import CommandForm, Fields
from auctions.portal.tickets.forms import FORMS
from auctions.sequencer.gateway import current
from participants.access import Access, of_request, trader_required

SIDES = ("buy", "sell")
UNREADABLE = Problem(None, "The portal does not know that command. Reload the page.")


@require_POST
@trader_required
def send(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    if request.POST.get("itm") not in access.itms:
        return _refuse(request, [Problem(None, "Choose one of your ITMs to trade from.", "unknown_itm")])
    if "reviewed" in request.POST:
        reviewed = _reviewed(request.POST["reviewed"])
        return _submit(request, access, reviewed) if reviewed else _refuse(request, [UNREADABLE])
    form = _form(access, request.POST)
    if form is None:
        return _refuse(request, [UNREADABLE])
    if not form.is_valid():
        return _refuse(request, problems_of(form))
    if parts := look(access, form.parts):
        return _submit_parts(request, access, parts)
    fields = {"type": request.POST["type"]} | form.command()
    dialog = f"portal/review/{fields['type']}.html"
    if conflict := look(access, form.conflict):
        return render(request, dialog, conflict)
    if not form.reviewed or form.listing is None:
        return _submit(request, access, fields)
    symbol = form.listing.symbol
    context = {
        "command": fields,
        "reviewed": msgspec.json.encode(fields).decode(),
        "listing": form.listing,
        "itm": request.POST["itm"],
        "until_ms": request.POST.get("until_ms", ""),
        "bbo": look(access, lambda view: view.bbo(symbol)),
    } | look(access, form.review_context)
    return render(request, dialog, context | _assessment(access, form))


@require_safe
@trader_required
def check(request: HttpRequest) -> HttpResponse:
    """What a half-filled ticket would mean: why it would be refused, its collateral, and its blank legs."""
    access = of_request(request)
    form = _form(access, request.GET)
    if form is None or form.listing is None:
        return HttpResponse()
    form.is_valid()
    context = _assessment(access, form) | {"placeholders": form.placeholders()}
    return render(request, "portal/tickets/check.html", context)


@require_safe
@trader_required
def amend(request: HttpRequest) -> HttpResponse:
    itm, target = request.GET.get("itm", ""), request.GET.get("target", "")
    order = look(of_request(request), lambda view: view.order(itm, target))
    if order is None:
        return _refuse(request, [Problem(None, "That order is no longer working.", "unknown_target")])
    return render(request, "portal/review/amend.html", {"order": order, "values": order})


def _form(access: Access, data: QueryDict) -> CommandForm | None:
    def read(view: View) -> tuple[Listing | None, legs.Prices]:
        listing = listing_of(view, data.get("symbol", ""))
        return listing, legs.fair_prices(view, listing) if listing else {}

    if (kind := FORMS.get(data.get("type", ""))) is None:
        return None
    form = kind(data, *look(access, read))
    look(access, form.consult)
    return form


def _reviewed(text: str) -> Fields | None:
    try:
        return msgspec.json.decode(text[:MAX_FRAME_BYTES], type=dict)
    except (msgspec.DecodeError, RecursionError):
        return None


def _submit(request: HttpRequest, access: Access, fields: Fields) -> HttpResponse:
    answer = _ask(access, request.POST["itm"], request.POST.get("id", ""), fields)
    if isinstance(answer, Problem):
        return _refuse(request, [answer])
    return render(request, "portal/tickets/answer.html", {"accepted": answer})


def _submit_parts(request: HttpRequest, access: Access, parts: dict[str, Fields]) -> HttpResponse:
    """One after another, as far as the first that is refused."""
    accepted, problems = [], []
    for name, fields in parts.items():
        part_id = f"{request.POST.get('id', '')}-{name}"
        answer = _ask(access, request.POST["itm"], part_id, {"type": request.POST["type"]} | fields)
        if isinstance(answer, Problem):
            problems.append(replace(answer, field=name) if answer.field == "price" else answer)
            break
        accepted.append(answer)
    context = {"accepted": " ".join(dict.fromkeys(accepted)), "problems": problems}
    return render(request, "portal/tickets/answer.html", context)


def _ask(access: Access, itm: str, command_id: str, fields: Fields) -> str | Problem:
    """The words for the venue's acceptance, or why it refused."""
    sides = {
        side: fields[side] | {"id": f"{command_id}-{side}"}
        for side in SIDES
        if isinstance(fields.get(side), dict)
    }
    command = parse_command(fields | sides | {"id": command_id})
    if isinstance(command, Reject):
        current().ask_sync(Refused(itm, command, "portal"))
        return problem_of(command)
    answer = current().ask_sync(Submission(itm, command, "portal", access.author, access.trading_accounts))
    if isinstance(answer, Ack):
        return acknowledgement(command, answer)
    problem = problem_of(answer, current().now_ns() // MS)
    # Certification is closed to a confined user.
    closed = access.confined and problem.reason == "not_certified"
    return replace(problem, remedy=None) if closed else problem


def _refuse(request: HttpRequest, problems: list[Problem]) -> HttpResponse:
    return render(request, "portal/tickets/answer.html", {"problems": problems})


def _assessment(access: Access, form: CommandForm) -> dict[str, Any]:
    typed, listing, offers = form.cleaned_data, form.listing, form.offers()
    assert listing is not None

    def read(view: View) -> dict[str, Any]:
        states = [state for offer in offers if (state := view.account(offer.account))]
        return form.assessment(states) | {
            "cover": warnings.cover(view, listing, offers),
            "warnings": form.warnings(view, listing),
            "fees": fees.quotes(view, form),
            "currency": view.policy().currency,
            "one_account": typed.get("buy_account") and typed["buy_account"] == typed.get("sell_account"),
        }

    return look(access, read) | {"valuation": valuation.assessment(listing, offers)}
