"""The member's own kill switch."""

from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from auctions.engine.answers import Reject
from auctions.engine.events import PartyScope
from auctions.engine.inputs import KillSwitch
from auctions.feeds.view import View
from auctions.portal.market import look
from auctions.sequencer.gateway import current
from participants.access import of_request, risk_required

# Stopping must never wait for paperwork.
NO_REASON = "No reason given"


class KillSwitchForm(forms.Form):
    party = forms.ChoiceField(label="What to stop")
    reason = forms.CharField(max_length=200, required=False, help_text="Optional. The exchange can read it.")
    release = forms.BooleanField(required=False, widget=forms.HiddenInput)

    def __init__(self, data: Any, parties: dict[str, str]) -> None:
        super().__init__(data)
        cast(forms.ChoiceField, self.fields["party"]).choices = list(parties.items())


def _parties(view: View) -> dict[str, str]:
    return {
        f"member:{view.viewer.member}": f"All of member {view.viewer.member}",
        **{f"itm:{each.itm}": f"ITM {each.itm}" for each in view.itms()},
        **{f"account:{each.account}": f"Account {each.account}" for each in view.accounts()},
    }


@require_http_methods(["GET", "HEAD", "POST"])
@risk_required
def kill_switch(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    parties, engaged = look(access, lambda view: (_parties(view), view.kill_switches()))
    form = KillSwitchForm(request.POST if request.method == "POST" else None, parties)
    if form.is_valid():
        party, release = form.cleaned_data["party"], form.cleaned_data["release"]
        scope, _, code = party.partition(":")
        reason = form.cleaned_data["reason"] or NO_REASON
        answer = current().ask_sync(
            KillSwitch(cast(PartyScope, scope), code, not release, "member", access.author, reason)
        )
        if isinstance(answer, Reject):
            messages.error(request, answer.message)
        elif release:
            messages.success(request, f"{parties[party]} may trade again.")
        else:
            messages.warning(
                request, f"{parties[party]} is stopped, and all that it had working is cancelled."
            )
        return redirect("portal:kill-switch")
    return render(request, "portal/kill_switch.html", {"form": form, "engaged": engaged})
