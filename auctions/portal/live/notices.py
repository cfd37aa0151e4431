"""The line in the status bar, which is also the desktop notice, for messages that belong to no facility."""

from auctions.feeds import messages as m
from auctions.feeds.explain.wording import lots
from auctions.rulebook.units import counted


def notice_of(message: m.Message) -> str:
    match message:
        case m.Fill():
            verb = "Bought" if message.side == "buy" else "Sold"
            return f"{verb} {lots(message.quantity)} of {message.symbol} at {message.price:f}"
        case m.FillCancelled():
            return f"The exchange cancelled trade {message.fill.trade}: {message.reason}"
        case m.Penalty(cause="declined" | "lapsed" | "collateral"):
            holder = "Your member" if message.shared else message.account
            if message.timeouts_ms:
                return f"{holder} is timed out in {', '.join(sorted(message.timeouts_ms))}"
            return f"{holder} has {counted(message.points, 'penalty point')}"
        case m.MarginCall(called=True):
            return (
                f"Margin call: {message.account} is short by {message.requirement - message.collateral:,.2f}"
            )
        case m.MarginCall():
            return f"{message.account} is off margin call"
        case m.ProtectionTripped():
            filled = f"{lots(message.quantity)} in {counted(message.trades, 'trade')}"
            return f"Protection tripped for {message.account} in {message.product}, after {filled}"
        case m.GiveUp(account=None):
            return f"{message.from_member} offers you a give-up: {_traded(message)}. See Allocations."
        case m.GiveUpEnded():
            return f"A give-up in {message.symbol} has ended: {message.outcome.replace('_', ' ')}"
        case m.Allocation(direction="in", kind="allocation" | "give_up"):
            return f"Allocated to {message.account}: {_traded(message)}"
        case m.Cash():
            return f"Collateral of {message.account}: {message.amount:+,.2f} ({message.kind})"
    return ""


def _traded(message: m.Allocation | m.GiveUp) -> str:
    verb = "bought" if message.side == "buy" else "sold"
    return f"{lots(message.quantity)} of {message.symbol} {verb} at {message.price:f}"
