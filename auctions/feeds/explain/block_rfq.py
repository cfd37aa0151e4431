"""A Block RFQ, retold from the viewer's own messages. Only its consumer and those who quoted have one."""

from auctions.engine.events import Trade
from auctions.engine.records import block_rfq as e
from auctions.engine.state import MS
from auctions.feeds.explain.records import AllocationStep, Explanation, Moment
from auctions.feeds.explain.witness import Witness
from auctions.feeds.explain.wording import CAUSES, DIRECTIONS, lots
from auctions.feeds.messages import Fill, Message
from auctions.feeds.messages import block_rfq as m

STEPS = {
    "ladder": (
        "Quotes by price, then time, until the quantity is made up",
        "No all-or-none quote within your limit matched their average price",
    ),
    "all_or_none": (
        "The best all-or-none quote",
        "The other quotes within your limit could not beat its price for the whole quantity",
    ),
}


def explain(witness: Witness, ended: e.BlockRequestEnded) -> Explanation | None:
    witness.forget_the_tape()
    opened, fills = witness.events(e.BlockRequestOpened)[0], witness.messages(Fill)
    consumer = witness.owns(opened.consumer)
    if not consumer and not witness.quoted:
        return None
    return witness.explanation(
        facility="block_rfq",
        auction=int(ended.request),
        symbol=ended.symbol,
        role="consumer" if consumer else "provider",
        outcome=CAUSES[ended.cause]
        if consumer
        else result(witness.messages(m.BlockRfqEnded)[0], bool(fills)),
        started_ms=opened.at_ns // MS,
        ended_ms=ended.at_ns // MS,
        quantity=opened.quantity,
        direction=opened.direction,
        bbo=opened.bbo,
        steps=tuple(
            AllocationStep(
                trade.step,
                *STEPS[trade.step],
                fills[0].side,
                opened.quantity,
                witness.levels(trade.step, None),
            )
            for trade in (witness.events(Trade)[:1] if consumer else ())
        ),
        executions=tuple(
            witness.execution(fill.side, fill.account, opened.quantity, fills, None, opened.bbo)
            for fill in (fills[:1] if consumer else ())
        ),
        timeline=tuple(moment for message in witness.heard if (moment := _moment(message))),
    )


def result(ended: m.BlockRfqEnded, filled: bool) -> str:
    """How a request ended for a provider."""
    if filled:
        return "Won"
    return (
        "Cover"
        if ended.cover
        else "Lost"
        if ended.traded
        else "No trade"
        if ended.traded is False
        else "Ended"
    )


def _moment(message: Message) -> Moment | None:
    at_ms = message.at_ms
    match message:
        case m.BlockRfqRequested():
            asked = (
                f"{', '.join(message.providers)}"
                if len(message.providers) <= 10
                else f"{len(message.providers)} providers"
            )
            return Moment(
                at_ms,
                f"You asked {asked} for {lots(message.quantity)}, {DIRECTIONS[message.direction]}",
                "info",
            )
        case m.BlockRfqOpened():
            who = message.consumer or "A consumer"
            return Moment(
                at_ms, f"{who} asked for {lots(message.quantity)}, {DIRECTIONS[message.direction]}", "info"
            )
        case m.BlockRfqQuoted():
            whole = ", all or none" if message.all_or_none else ""
            return Moment(
                at_ms,
                f"Your {message.side} of {message.price:f} for {lots(message.quantity)} was placed{whole}",
            )
        case m.BlockRfqQuoteRemoved():
            return Moment(at_ms, f"Your {message.side} was removed: {CAUSES[message.cause].lower()}")
        case m.BlockRfqQuotes():
            best = {quote.side: quote.price for quote in reversed(message.quotes)}
            shown = ", ".join(f"{side} {price:f}" for side, price in sorted(best.items(), reverse=True))
            return Moment(at_ms, f"Quotes: {len(message.quotes)}. Best {shown}" if best else "No quotes")
        case m.BlockRfqWaiting():
            return Moment(
                at_ms, f"You left an accept to {message.side} at {message.price:f} or better", "info"
            )
        case Fill():
            verb = "bought" if message.side == "buy" else "sold"
            return Moment(at_ms, f"You {verb} {lots(message.quantity)} at {message.price:f}", "ok")
        case m.BlockRfqEnded():
            why = f": {CAUSES[message.cause].lower()}" if message.cause else ""
            return Moment(at_ms, f"The request ended{why}", "info")
    return None


EXPLAINER = (e.BlockRequestEnded, explain)
