"""The page on which traders set, stop and watch their standing responses."""

import re
from typing import Any, cast
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from auctions.engine.parsing import MAX_TEXT
from auctions.portal import catalogue
from auctions.portal.tickets.numbers import PriceField, QuantityField
from auctions.rulebook.symbols import listed_symbol
from auctions.rulebook.units import counted
from auctions.standing import instructions, status
from auctions.standing.models import MOST_REFERENCE_TICKS, MOST_TICKS, StandingResponse
from participants.access import Access, member_required, of_request
from participants.forms.stale import MergingForm

SAVED = {
    "answering": "Saved, and answering.",
    "paused": "Saved, but paused.",
    "stopped": "Saved. It is still stopped.",
}


class InstructionForm(MergingForm):
    symbols = forms.CharField(
        label="Instruments",
        max_length=instructions.MOST_SYMBOLS * (MAX_TEXT + 2),
        help_text="Their symbols, with commas between.",
    )
    side = forms.ChoiceField(label="My side", choices={"sell": "Sell", "buy": "Buy"})
    max_quantity = QuantityField(label="Answer RFCs up to (lots)")
    improve_ticks = forms.IntegerField(
        label="Ticks better than the cross", initial=1, min_value=0, max_value=MOST_TICKS
    )
    mark_ticks = forms.IntegerField(
        label="Or ticks from the mark",
        required=False,
        min_value=0,
        max_value=MOST_REFERENCE_TICKS,
        help_text="Optional. Sell this far above the mark, or buy this far below.",
    )
    limit_price = PriceField(label="Limit price", help_text="Nothing is sent past it.")
    reference_ticks = forms.IntegerField(
        label="Ticks from the reference",
        required=False,
        min_value=0,
        max_value=MOST_REFERENCE_TICKS,
        help_text="Optional. Nothing is sent at more ticks worse than the reference price.",
    )
    daily_limit = QuantityField(label="Most lots a day", help_text="Traded, plus still working.")
    itm = forms.ChoiceField(label="ITM")
    account = forms.ChoiceField()

    def __init__(self, access: Access, data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self._access = access
        accounts = sorted(access.tradable_accounts(), key=lambda account: account.kind != "house")
        cast(forms.ChoiceField, self.fields["itm"]).choices = [(code, code) for code in access.itms]
        cast(forms.ChoiceField, self.fields["account"]).choices = [
            (account.code, f"{account.code} · {account.kind}") for account in accounts
        ]

    def clean_symbols(self) -> list[str]:
        symbols = [symbol for symbol in re.split(r"\s*[,;]\s*", self.cleaned_data["symbols"]) if symbol]
        if len(symbols) <= instructions.MOST_SYMBOLS:
            symbols = list(map(listed_symbol, symbols))
        listings = catalogue.visible(self._access, symbols[: instructions.MOST_SYMBOLS])
        places = min((listing.price_places for listing in listings), default=0)
        cast(PriceField, self.fields["limit_price"]).places = places
        return symbols


@require_http_methods(["GET", "HEAD", "POST"])
@member_required
def standing(request: HttpRequest, pk: UUID | None = None) -> HttpResponse:
    access = of_request(request)
    if request.method == "POST" and not access.can_trade:
        raise PermissionDenied("Only a trader or an administrator can set a standing response.")
    edited = get_object_or_404(instructions.visible_to(access), pk=pk) if pk else None
    initial = _values(edited) if edited else {"symbols": request.GET.get("symbol", "")}
    form = InstructionForm(access, request.POST if request.method == "POST" else None, initial)
    if form.is_valid():
        terms = {name: value for name, value in form.cleaned_data.items() if name != "loaded"}
        try:
            saved = instructions.save(access, edited, **terms)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            now = status.statuses([saved], instructions.used_today([saved]))[saved.id]
            messages.success(request, f"{SAVED[now.state]} {now.reason}".strip())
            form.report_kept(request)
            return redirect("portal:standing")
    visible = list(instructions.visible_to(access))
    used = instructions.used_today(visible)
    statuses = status.statuses(visible, used)
    rows = [
        {
            "it": each,
            "used": used[each.id],
            "status": statuses[each.id],
            "may_delete": instructions.may_delete(access, each),
            "mine": instructions.may_change(access, each),
        }
        for each in visible
    ]
    context = {
        "form": form,
        "edited": edited,
        "rows": rows,
        "may_stop": instructions.may_stop(access),
        "any_on": any(each.active for each in visible),
    }
    return render(request, "portal/standing.html", context)


@require_POST
@member_required
def change(request: HttpRequest, pk: UUID) -> HttpResponse:
    access = of_request(request)
    instruction = get_object_or_404(instructions.visible_to(access), pk=pk)
    if request.POST.get("action") == "delete":
        instructions.delete(access, instruction)
    else:
        try:
            instructions.switch(access, instruction, active=request.POST.get("action") == "start")
        except ValidationError as error:
            messages.error(request, error.messages[0])
    return redirect("portal:standing")


@require_POST
@member_required
def stop_all(request: HttpRequest) -> HttpResponse:
    stopped = f"Stopped {counted(instructions.stop_all(of_request(request)), 'standing response')}."
    if request.headers.get("HX-Request"):
        return render(request, "portal/trade/stopped.html", {"stopped": stopped})
    messages.success(request, stopped)
    return redirect("portal:standing")


def _values(instruction: StandingResponse) -> dict[str, Any]:
    return model_to_dict(instruction) | {
        "symbols": ", ".join(instruction.symbols),
        "itm": instruction.itm.code,
        "account": instruction.account.code,
    }
