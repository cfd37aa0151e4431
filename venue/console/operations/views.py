"""The market operations page, and the form of each intervention."""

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
from participants.errors import NotAllowed
from venue.console import live
from venue.console.operations import actions
from venue.console.operations.forms import InterventionForm, MarketForm, PartyForm, PenaltyForm, TradeForm
from venue.console.pages import member_names, page, staff_view

LATEST = 15
MOST_SUSPENDED = 200


@dataclass(frozen=True)
class Intervention:
    title: str
    effect: str
    form: type[InterventionForm]
    do: Callable[..., actions.Done]
    grave: bool = False


INTERVENTIONS = {
    "halt": Intervention(
        "Halt trading",
        "Running and queued auctions end with no further trades and no penalties. Book orders stay, and "
        "only cancels are taken. A strategy halts with any of its legs.",
        MarketForm,
        partial(actions.set_halt, halted=True),
        grave=True,
    ),
    "resume": Intervention(
        "Resume trading",
        "Trading starts again at once, unless a wider halt or the calendar keeps it closed.",
        MarketForm,
        partial(actions.set_halt, halted=False),
    ),
    "kill": Intervention(
        "Engage the kill switch",
        "All that the party has working is cancelled at once, inside a speed bump or not, with its RFCs "
        "and crosses. Its commands are refused until staff release the switch.",
        PartyForm,
        partial(actions.set_kill_switch, engaged=True),
        grave=True,
    ),
    "release": Intervention(
        "Release the kill switch",
        "The party can trade again. What was cancelled stays cancelled.",
        PartyForm,
        partial(actions.set_kill_switch, engaged=False),
    ),
    "suspend": Intervention(
        "Suspend",
        "All that the party has working is cancelled, and its commands are refused until it is reinstated. "
        "Unlike the kill switch, this goes on its membership record.",
        PartyForm,
        partial(actions.set_suspension, suspended=True),
        grave=True,
    ),
    "reinstate": Intervention(
        "Reinstate",
        "The party can trade again. What was cancelled stays cancelled.",
        PartyForm,
        partial(actions.set_suspension, suspended=False),
    ),
    "lift-penalty": Intervention(
        "Lift a penalty",
        "The account's time-outs end, and its points fall.",
        PenaltyForm,
        actions.lift_penalty,
    ),
    "cancel-trade": Intervention(
        "Cancel a trade",
        "A new journal entry reverses both positions. The trade stays on record, marked as cancelled. "
        "This cannot be undone.",
        TradeForm,
        actions.cancel_trade,
        grave=True,
    ),
}
Act = Intervention  # The name in 1.0.0.
ACTS = INTERVENTIONS  # The name in 1.0.0.


@require_safe
@staff_view("venue.view_market")
def overview(request: HttpRequest) -> HttpResponse:
    """It reads nothing from the registers: they lag during a flood, which is when staff need this page."""
    suspended = [
        (scope, party, _suspension(party))
        for scope, model in actions.PARTIES.items()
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


def _suspension(party: actions.Party) -> Any:
    """The history row that began this suspension, and not a later edit."""
    versions = party.history.order_by("history_id")
    free = versions.filter(suspended=False).last()
    return versions.filter(history_id__gt=free.history_id if free else 0).first()


@require_http_methods(["GET", "HEAD", "POST"])
@staff_view("venue.operate_market")
def intervene(request: HttpRequest, name: str) -> HttpResponse:
    intervention = INTERVENTIONS.get(name)
    if intervention is None:
        raise Http404
    form = intervention.form(request.POST if request.method == "POST" else None, initial=request.GET.dict())
    if form.is_valid():
        try:
            done = intervention.do(**form.cleaned_data, author=request.user.get_username())
        except NotAllowed as refusal:
            form.add_error(None, refusal.message)
        except VenueDown as error:
            form.add_error(None, f"Nothing was done. {error}")
        except TimeoutError:
            form.add_error(
                None, "The market has not answered. See under Market operations whether this was done."
            )
        else:
            _audit(request.user, done.target, f"{intervention.title}: {form.cleaned_data['reason']}")
            messages.success(request, done.sentence)
            return redirect("console:operations")
    return page(
        request, form.template, intervention.title, intervention=intervention, form=form, names=member_names()
    )


def _audit(author: Any, target: str, what: str) -> None:
    LogEntry.objects.create(user=author, action_flag=CHANGE, object_repr=target, change_message=what)
