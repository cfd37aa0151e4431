"""The journal entries behind a step's grade, as the member's own feed showed them."""

from datetime import datetime

from msgspec import Struct

from auctions.certification.models import Run, Step
from auctions.certification.observations import events_on
from auctions.clearing import history
from auctions.clearing.models.base import moment
from auctions.engine.answers import Answer
from auctions.engine.commands import Command
from auctions.engine.inputs import Refused, Submission
from auctions.feeds.messages import Message
from auctions.feeds.routing import messages_for
from auctions.feeds.viewer import Viewer
from auctions.sequencer.entries import Entry
from auctions.sequencer.gateway import current


class Exhibit(Struct, frozen=True):
    """One journal entry of evidence. Its number is left out, as that would reveal hidden activity."""

    at: datetime
    messages: list[Message]
    door: str | None = None
    command: Command | None = None
    answer: Answer | None = None


def exhibits(step: Step) -> list[Exhibit]:
    return [_exhibit(step.run, entry) for entry in map(history.entry, step.evidence) if entry]


def _exhibit(run: Run, entry: Entry) -> Exhibit:
    viewer, events = Viewer(run.itm.member.code), events_on(run.symbol, entry)
    messages = current().read(lambda engine: messages_for(viewer, engine.market, events))
    item, at = entry.input, moment(entry.time_ns)
    if not isinstance(item, Submission | Refused) or item.itm != run.itm.code:
        return Exhibit(at, messages)
    return Exhibit(
        at, messages, item.door, item.command if isinstance(item, Submission) else None, entry.answer
    )
