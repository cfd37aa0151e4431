"""A stream, retold from the viewer's own feed. It exists only for its consumer and for those who quoted."""

from auctions.engine import events as e
from auctions.feeds import messages as m
from auctions.feeds.explain.records import Explanation, Moment
from auctions.feeds.explain.witness import Witness
from auctions.feeds.explain.wording import CAUSES, DIRECTIONS, NO_TRADE, lots


def explain(witness: Witness, ended: e.StreamEnded) -> Explanation | None:
    opened = witness.events(e.StreamOpened)[0]
    consumer = witness.owns(opened.consumer)
    if not consumer and not witness.quoted:
        return None
    timeline = tuple(moment for told in witness.heard if (moment := _moment(told)))
    fills = witness.told(m.Fill)
    return witness.explanation(
        facility="rfs",
        auction=ended.stream,
        symbol=ended.symbol,
        role="consumer" if consumer else "provider",
        outcome=CAUSES[ended.cause] if consumer or fills else "Ended",
        started_ms=timeline[0].at_ms,
        ended_ms=witness.told(m.RfsEnded)[0].at_ms,
        quantity=opened.quantity,
        direction=opened.direction,
        bbo=opened.bbo,
        executions=tuple(
            witness.execution(fill.side, fill.account, opened.quantity, [fill], None, opened.bbo)
            for fill in fills
            if consumer and fill.account == opened.consumer.account
        ),
        timeline=timeline,
    )


def _moment(told: m.Message) -> Moment | None:
    at_ms = told.at_ms
    match told:
        case m.RfsRequested():
            return Moment(at_ms, f"You asked for {lots(told.quantity)}, {DIRECTIONS[told.direction]}", "info")
        case m.RfsOpened():
            return Moment(
                at_ms, f"A stream opened: {lots(told.quantity)}, {DIRECTIONS[told.direction]}", "info"
            )
        case m.RfsQuoted():
            firm = "firm" if told.firm else "with last look"
            return Moment(at_ms, f"Your {told.side} of {told.price:f} was placed, {firm}")
        case m.RfsQuoteRemoved() if told.cause != "traded":
            return Moment(at_ms, f"Your {told.side} was removed: {CAUSES[told.cause].lower()}")
        case m.RfsBest():
            sides = (("bid", told.bid, told.bid_firm), ("ask", told.ask, told.ask_firm))
            shown = [
                f"{name} {price:f} ({'firm' if firm else 'last look'})"
                for name, price, firm in sides
                if price is not None
            ]
            return Moment(at_ms, f"Best {', '.join(shown)}" if shown else "No quotes left")
        case m.RfsPending():
            return Moment(at_ms, f"You accepted {told.price:f}, and the provider's last look began", "info")
        case m.RfsLastLook():
            return Moment(at_ms, f"Your {told.side} of {told.price:f} was accepted: last look", "info")
        case m.RfsNoTrade():
            return Moment(at_ms, NO_TRADE[told.reason], "warn")
        case m.Fill():
            verb = "bought" if told.side == "buy" else "sold"
            return Moment(at_ms, f"You {verb} {lots(told.quantity)} at {told.price:f}", "ok")
        case m.RfsEnded():
            why = f": {CAUSES[told.cause].lower()}" if told.cause else ""
            return Moment(at_ms, f"The stream ended{why}", "info")
    return None
