from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.contrib import messages
from django.contrib.admin.models import CHANGE, LogEntry
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_safe

from auctions.sequencer.gateway import VenueDown
from participants.errors import Refusal
from venue.console import live
from venue.console.operations import acts
from venue.console.operations.forms import ActForm, MarketForm, PartyForm, PenaltyForm, TradeForm
from venue.console.pages import member_names, page, staff_view

LATEST = 15
MOST_SUSPENDED = 200


@dataclass(frozen=True)
class Act:
    title: str
    effect: str
    form: type[ActForm]
    do: Callable[..., acts.Done]
    grave: bool = False


ACTS = {
    "halt": Act(
        "Halt trading",
        "Running and queued auctions end with no further trades and no penalties. Book orders stay, and "
        "only cancels are taken. A strategy halts with any of its legs.",
        MarketForm,
        partial(acts.set_halt, halted=True),
        grave=True,
    ),
    "resume": Act(
        "Resume trading",
        "Trading starts again at once, unless a wider halt or the calendar keeps it closed.",
        MarketForm,
        partial(acts.set_halt, halted=False),
    ),
    "kill": Act(
        "Engage the kill switch",
        "All that the party has working is cancelled at once, inside a speed bump or not, with its RFCs "
        "and crosses. Its commands are refused until staff release the switch.",
        PartyForm,
        partial(acts.set_kill_switch, engaged=True),
        grave=True,
    ),
    "release": Act(
        "Release the kill switch",
        "The party can trade again. What was cancelled stays cancelled.",
        PartyForm,
        partial(acts.set_kill_switch, engaged=False),
    ),
    "suspend": Act(
        "Suspend",
        "All that the party has working is cancelled, and its commands are refused until it is reinstated. "
        "Unlike the kill switch, this goes on its membership record.",
        PartyForm,
        partial(acts.set_suspension, suspended=True),
        grave=True,
    ),
    "reinstate": Act(
        "Reinstate",
        "The party can trade again. What was cancelled stays cancelled.",
        PartyForm,
        partial(acts.set_suspension, suspended=False),
    ),
    "lift-penalty": Act(
        "Lift a penalty", "The account's time-outs end, and its points fall.", PenaltyForm, acts.lift_penalty
    ),
    "cancel-trade": Act(
        "Cancel a trade",
        "A new journal entry reverses both positions. The trade stays on record, marked as cancelled. "
        "This cannot be undone.",
        TradeForm,
        acts.cancel_trade,
        grave=True,
    ),
}


@require_safe
@staff_view("venue.view_market")
def overview(request: HttpRequest) -> HttpResponse:
    """Reads nothing from the registers, which lag in just the flood that brings staff here."""
    suspended = [
        (scope, party, _suspension(party))
        for scope, model in acts.PARTIES.items()
        for party in model._default_manager.filter(suspended=True, retired=False)[:MOST_SUSPENDED]
    ]
    return page(
        request,
        "operations",
        "Market operations",
        live=live.look(),
        names=member_names(),
        suspended=suspended,
        done=LogEntry.objects.filter(content_type=None).select_related("user")[:LATEST],
    )


def _suspension(party: acts.Party) -> Any:
    """The history row that began this suspension, and not a later edit."""
    versions = party.history.order_by("history_id")
    free = versions.filter(suspended=False).last()
    return versions.filter(history_id__gt=free.history_id if free else 0).first()


@require_http_methods(["GET", "HEAD", "POST"])
@staff_view("venue.operate_market")
def intervene(request: HttpRequest, name: str) -> HttpResponse:
    act = ACTS.get(name)
    if act is None:
        raise Http404
    form = act.form(request.POST if request.method == "POST" else None, initial=request.GET.dict())
    if form.is_valid():
        try:
            done = act.do(**form.cleaned_data, author=request.user.get_username())
        except Refusal as refusal:
            form.add_error(None, refusal.message)
        except VenueDown as error:
            form.add_error(None, f"Nothing was done. {error}")
        except TimeoutError:
            form.add_error(
                None, "The market has not answered. See under Market operations whether this was done."
            )
        else:
            _audit(request.user, done.target, f"{act.title}: {form.cleaned_data['reason']}")
            messages.success(request, done.sentence)
            return redirect("console:operations")
    return page(request, form.template, act.title, act=act, form=form, names=member_names())


def _audit(author: Any, target: str, what: str) -> None:
    LogEntry.objects.create(user=author, action_flag=CHANGE, object_repr=target, change_message=what)
