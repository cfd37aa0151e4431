"""Cancelling a trade, for staff or for the clearing house."""

from auctions.clearing import follower, history
from auctions.engine.answers import Reject
from auctions.engine.events import Trade
from auctions.engine.inputs import CancelTrade
from auctions.sequencer.gateway import current
from participants.errors import NotAllowed
from participants.notifications import notify


def cancel_trade(code: str, *, author: str, reason: str) -> Trade:
    """Both parties are told `reason`. Raises `NotAllowed` if there is no such trade, or it must stand."""
    follower.catch_up()
    trade = history.trade_event(code.upper())
    if trade is None:
        raise NotAllowed("unknown_target", f"There is no trade {code}.")
    answer = current().ask_sync(CancelTrade(trade, author, reason))
    if isinstance(answer, Reject):
        raise NotAllowed(answer.reason, answer.message)
    for verb, party in (("bought", trade.buy), ("sold", trade.sell)):
        what = f"{party.account} had {verb} {trade.quantity} {trade.symbol} at {trade.price:f}."
        subject = f"The exchange has cancelled trade {trade.trade}"
        notify(party.member, subject, f"{what}\n\n{reason}", account=party.account)
    return trade
