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
from auctions.rulebook.units import some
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


def _still_stopped(view: View, party: str) -> list[str]:
    """What keeps `party`, or a part of it, from trading."""
    member = f"member:{view.viewer.member}"
    killed = {f"{each.scope}:{each.code}" for each in view.kill_switches()}
    if member in killed:
        return [f"the kill switch of member {view.viewer.member} is on"]
    barred = {f"itm:{each.itm}" for each in view.itms() if each.suspended}
    barred |= {f"account:{each.account}" for each in view.accounts() if each.suspended}
    return [
        f"{name} {'has its kill switch on' if key in killed else 'is suspended'}"
        for key, name in _parties(view).items()
        if key in barred and party in (key, member)
    ]


def _report_release(request: HttpRequest, name: str, obstacles: list[str]) -> None:
    if obstacles:
        messages.warning(request, f"{name} is released, but {some(obstacles, 5)}.")
    else:
        messages.success(request, f"{name} may trade again.")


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
            _report_release(request, parties[party], look(access, lambda view: _still_stopped(view, party)))
        else:
            messages.warning(
                request,
                f"{parties[party]} is stopped, and all but its commitments are cancelled.",
            )
        return redirect("portal:kill-switch")
    return render(request, "portal/kill_switch.html", {"form": form, "engaged": engaged})
