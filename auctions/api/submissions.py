"""Turns a key's command into an input for the sequencer, for the socket and REST alike."""

from auctions.engine.answers import Reject
from auctions.engine.commands import Command
from auctions.engine.inputs import Interface, Refused, Submission
from participants.access import Access

READ_ONLY = "This API key is read-only. Use a trading key."


def input_for(
    access: Access, parsed: Command | Reject, door: Interface, session: str | None = None
) -> Submission | Refused:
    itm = access.itms[0]
    if isinstance(parsed, Reject):
        return Refused(itm, parsed, door)
    if not access.can_trade:
        return Refused(itm, Reject(parsed.id, "read_only", READ_ONLY), door)
    return Submission(itm, parsed, door, accounts=access.trading_accounts, session=session)
