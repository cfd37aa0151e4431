"""Answers that come from the venue's machinery rather than from the rules."""

import logging

from auctions.engine.answers import Answer, Reject
from auctions.engine.inputs import Input, Refused, Submission
from auctions.sequencer.gateway import Reply

logger = logging.getLogger(__name__)

NO_JOURNAL = "Trading has stopped because the venue cannot write its journal."
NO_LEADER = "The venue is not taking commands just now."
BUSY = "The venue has more commands waiting than it can hold."
FAULT = "The venue could not handle this command, and has logged why."


def unavailable(item: Input, why: str) -> Reject:
    """Certainly not done. What an interface had already refused keeps that answer, recorded or not."""
    if isinstance(item, Refused):
        return item.reject
    return Reject(_id_of(item), "unavailable", f"{why} Nothing was done; try again shortly.")


def outcome_unknown(item: Input) -> Reject:
    if isinstance(item, Refused):
        return item.reject
    return Reject(
        _id_of(item),
        "outcome_unknown",
        "The venue lost track of this command, which may have been accepted. Send it again under the same "
        "id: it acts only once.",
    )


def send(reply: Reply | None, answer: Answer) -> None:
    """One interface's fault must not cost the others their answers."""
    if reply is not None:
        try:
            reply(answer)
        except Exception:
            logger.exception("An answer could not be delivered")


def _id_of(item: Input) -> str | None:
    return item.command.id if isinstance(item, Submission) else None
