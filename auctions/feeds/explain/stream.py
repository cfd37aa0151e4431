"""A stream, retold from the viewer's own feed. It exists only for its consumer and for those who quoted."""

from decimal import Decimal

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
    timeline = tuple(moment for message in witness.heard if (moment := _moment(message)))
    fills = witness.messages(m.Fill)
    return witness.explanation(
        facility="rfs",
        auction=ended.stream,
        symbol=ended.symbol,
        role="consumer" if consumer else "provider",
        outcome=CAUSES[ended.cause] if consumer or fills else "Ended",
        started_ms=timeline[0].at_ms,
        ended_ms=witness.messages(m.RfsEnded)[0].at_ms,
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


def _firmness(firm: bool, best_firm: Decimal | None) -> str:
    if firm:
        return "firm"
    return "last look" if best_firm is None else f"last look; best firm {best_firm:f}"


def _moment(message: m.Message) -> Moment | None:
    at_ms = message.at_ms
    match message:
        case m.RfsRequested():
            return Moment(
                at_ms, f"You asked for {lots(message.quantity)}, {DIRECTIONS[message.direction]}", "info"
            )
        case m.RfsOpened():
            return Moment(
                at_ms, f"A stream opened: {lots(message.quantity)}, {DIRECTIONS[message.direction]}", "info"
            )
        case m.RfsQuoted():
            firm = "firm" if message.firm else "with last look"
            return Moment(at_ms, f"Your {message.side} of {message.price:f} was placed, {firm}")
        case m.RfsQuoteRemoved() if message.cause != "traded":
            return Moment(at_ms, f"Your {message.side} was removed: {CAUSES[message.cause].lower()}")
        case m.RfsBest():
            sides = (
                ("bid", message.bid, message.bid_firm, message.firm_bid),
                ("ask", message.ask, message.ask_firm, message.firm_ask),
            )
            shown = [
                f"{name} {price:f} ({_firmness(firm, best_firm)})"
                for name, price, firm, best_firm in sides
                if price is not None
            ]
            return Moment(at_ms, f"Best {', '.join(shown)}" if shown else "No quotes left")
        case m.RfsPending():
            return Moment(
                at_ms, f"You accepted {message.price:f}, and the provider's last look began", "info"
            )
        case m.RfsLastLook():
            return Moment(at_ms, f"Your {message.side} of {message.price:f} was accepted: last look", "info")
        case m.RfsNoTrade():
            return Moment(at_ms, NO_TRADE[message.reason], "warn")
        case m.Fill():
            verb = "bought" if message.side == "buy" else "sold"
            return Moment(at_ms, f"You {verb} {lots(message.quantity)} at {message.price:f}", "ok")
        case m.RfsEnded():
            why = f": {CAUSES[message.cause].lower()}" if message.cause else ""
            return Moment(at_ms, f"The stream ended{why}", "info")
    return None


EXPLAINER = (e.StreamEnded, explain)
