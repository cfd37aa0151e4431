"""The venue's answers and a form's errors, in the one shape that the page knows how to place."""

import re

from django.forms import BaseForm
from django.urls import reverse
from msgspec import Struct
from msgspec.structs import replace

from auctions.engine import commands as c
from auctions.engine.answers import Ack, Reject
from auctions.portal.facilities import TICKETS
from auctions.portal.tickets.numbers import Ambiguous
from auctions.rulebook.units import parse_duration

REMEDIES = {
    "not_lp": ("Apply to be a liquidity provider", "participants:applications"),
    "not_certified": ("Get certified", "certification:index"),
    "insufficient_collateral": ("See the requirement", "portal:positions"),
    "protection_tripped": ("Protection", "portal:protection"),
}
# The page reuses an id only after an attempt that got no answer, so this is what a clash means.
ALREADY_SENT = "Your earlier attempt did reach the venue, so this one was not sent. Check what is working."
# Those that are the same for every command of their type.
ACKNOWLEDGED: dict[type, str] = {
    command: ticket.accepted for command, ticket in TICKETS.items() if isinstance(ticket.accepted, str)
}
# The engine says how long a refusal lasts. The page counts that down, and then removes the message.
_WAIT = re.compile(
    r"(?P<opening>.* (?:for another|in|wait)) (?P<length>\d{1,5} m?s|\d{6,8} ms)(?P<ending>\..*)"
)


class Problem(Struct, frozen=True):
    field: str | None
    message: str
    reason: str = "malformed"
    readings: tuple[str, ...] = ()
    remedy: tuple[str, str] | None = None
    # For a refusal that ends by itself: when it does, and the words that follow its countdown.
    until_ms: int | None = None
    ending: str = ""


def problems_of(form: BaseForm) -> list[Problem]:
    return [
        Problem(
            name, " ".join(error.messages), readings=error.readings if isinstance(error, Ambiguous) else ()
        )
        for name, errors in form.errors.as_data().items()
        for error in errors
    ]


def problem_of(reject: Reject, now_ms: int | None = None) -> Problem:
    label, page = REMEDIES.get(reject.reason, ("", ""))
    problem = Problem(
        reject.field and reject.field.replace(".", "_"),
        ALREADY_SENT if reject.reason == "duplicate_id" else reject.message,
        reject.reason,
        remedy=(label, reverse(page)) if page else None,
    )
    if now_ms is not None and (wait := _WAIT.fullmatch(problem.message)):
        until_ms = now_ms + parse_duration(wait["length"])
        return replace(problem, message=wait["opening"], until_ms=until_ms, ending=wait["ending"])
    return problem


def acknowledgement(command: c.Command, ack: Ack) -> str:
    accepted = TICKETS[type(command)].accepted
    return accepted if isinstance(accepted, str) else accepted(command, ack)
