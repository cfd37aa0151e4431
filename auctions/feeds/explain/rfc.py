"""An RFC. The steps are for its initiator alone: they would tell anyone else which side was the client's."""

from collections.abc import Iterator
from decimal import Decimal

from auctions.engine import events as e
from auctions.engine.book import better
from auctions.engine.commands import Side
from auctions.feeds import messages as m
from auctions.feeds.explain.records import AllocationStep, Explanation, Moment, Response
from auctions.feeds.explain.witness import Witness
from auctions.feeds.explain.wording import CAUSES, lots, percent

TITLES = {
    "A": "Client side takes responses better than {price}",
    "B": "Client side takes responses at {price}",
    "C": "House side takes responses better than {price}",
    "D": "House side takes responses at {price}",
    "improve": "{side} side takes responses better than {price}",
    "pickup": "{side} side takes responses at {price}",
    "E": "The two sides cross at {price}",
    "F": "Remaining responses trade with each other",
}


def explain(witness: Witness, ended: e.RfcEnded) -> Explanation:
    started, allocated = witness.event(e.RfcStarted), witness.event(e.RfcAllocated)
    notices: list[m.RfcQueued | m.RfcStarted] = [
        *witness.messages(m.RfcQueued),
        *witness.messages(m.RfcStarted),
    ]
    announced = notices[-1]
    published = next(iter(witness.messages(m.RfcResponses)), None)
    sides = witness.last_reports("rfc")
    terms: m.OrderReport | m.RfcQueued | m.RfcStarted = sides[0] if sides else announced
    # A viewer confined to one side's account is not shown the other side's share.
    whole = started if len(sides) == 2 else None
    responses = tuple(_responses(witness, allocated, terms.price))
    outcome = CAUSES[ended.cause] if sides or ended.cause == "completed" else "Cancelled"
    return witness.explanation(
        facility="rfc",
        auction=ended.auction,
        symbol=ended.symbol,
        role="initiator" if sides else "responder" if responses else "observer",
        outcome=outcome,
        started_ms=announced.at_ms,
        ended_ms=witness.messages(m.RfcEnded)[0].at_ms,
        price=terms.price,
        quantity=terms.quantity,
        algorithm=whole and whole.algorithm,
        pickup_percent=started and started.rules.pickup_percent,
        bbo=started and started.bbo,
        closing_bbo=allocated and allocated.bbo,
        steps=tuple(_steps(witness, whole, allocated)) if whole and allocated else (),
        executions=tuple(
            witness.execution(
                side.side,
                side.account,
                side.quantity,
                witness.own_sides_fills(),
                side.price,
                started.bbo if started else None,
                client=whole is not None and whole.client_side == side.side,
            )
            for side in sides
        ),
        responses=responses,
        bids=published and published.bids,
        asks=published and published.asks,
        timeline=tuple(_timeline(witness, outcome)),
    )


def _steps(witness: Witness, started: e.RfcStarted, allocated: e.RfcAllocated) -> Iterator[AllocationStep]:
    left: dict[Side, int] = {"buy": started.quantity, "sell": started.quantity}
    traded: dict[str, int] = {}
    for step in allocated.steps:
        title = TITLES[step.name].format(price=f"{started.price:f}", side=(step.side or "").title())
        arithmetic = _arithmetic(step, traded, left, started.rules.pickup_percent)
        yield AllocationStep(
            step.name, title, arithmetic, step.side, step.traded, witness.levels(step.name, step.side)
        )
        traded[step.name] = step.traded
        for side in left:
            if side == step.side or step.name == "E":
                left[side] -= step.traded
    unfilled = " and ".join(f"{lots(rest)} of the {side} side" for side, rest in left.items() if rest)
    rest = f"Unfilled: {unfilled}" if unfilled else "Both sides were filled; unused responses lapse"
    yield AllocationStep("G", "What is left is cancelled", rest, None, 0)


def _arithmetic(step: e.Step, traded: dict[str, int], left: dict[Side, int], pickup: Decimal) -> str:
    match step.name:
        case "A" | "improve":
            return f"At most its quantity, {step.cap:,}"
        case "B" | "pickup":
            return f"At most {percent(pickup)} of {step.basis:,} (the smaller remainder) = {step.cap:,}"
        case "C":
            return f"At most A + B = {traded['A']:,} + {traded['B']:,} = {step.cap:,}"
        case "D":
            return f"At most A + B − C = {traded['A']:,} + {traded['B']:,} − {traded['C']:,} = {step.cap:,}"
        case "E":
            return f"The smaller of {left['buy']:,} and {left['sell']:,} left = {step.traded:,}"
    return "Where their prices cross, at the earlier one's price"


def _responses(
    witness: Witness, allocated: e.RfcAllocated | None, cross_price: Decimal | None
) -> Iterator[Response]:
    for own in witness.last_reports("response"):
        if own.cause in ("traded", "unmatched"):
            reason = _reason(own.side, own.price, own.leaves, cross_price)
        else:
            reason = f"{CAUSES[own.cause]}, before the allocation."
        yield Response(own.id, own.account, own.side, own.price, own.quantity, own.filled, reason)
    for order in allocated.entrants if allocated else ():
        fills = (fill for fill in witness.messages(m.Fill) if (fill.itm, fill.id) == (order.itm, order.id))
        filled = sum(fill.quantity for fill in fills)
        # That an order joined without trading would betray a price that may not have been published.
        if order.from_book and filled:
            reason = (
                "Your book order joined the responses, by price and then time, and traded as one of them."
            )
            yield Response(order.id, order.account, order.side, order.price, order.quantity, filled, reason)


def _reason(side: Side, price: Decimal, unfilled: int, cross_price: Decimal | None) -> str:
    if cross_price is None:
        rank = "The cross price was not published. Responses are taken best price first, then earliest."
    elif better(side, price, than=cross_price):
        rank = "Your price improved on the cross price, so it ranked ahead of every response at that price."
    elif price == cross_price:
        rank = (
            "Your price matched the cross price: better prices go first, and the rest share a capped pickup."
        )
    else:
        rank = "Your price was worse than the cross price, so it could trade only with another response."
    return f"{rank} The {lots(unfilled)} left over lapsed." if unfilled else f"{rank} It was filled in full."


def _timeline(witness: Witness, outcome: str) -> Iterator[Moment]:
    for message in witness.heard:
        match message:
            case m.RfcQueued():
                yield Moment(message.at_ms, "Queued behind another RFC")
            case m.RfcStarted():
                yield Moment(message.at_ms, "Responses opened", "info")
            case m.OrderReport(kind="response", cause="new"):
                yield Moment(
                    message.at_ms,
                    f"You offered to {message.side} {lots(message.quantity)} at {message.price:f}",
                )
            case m.OrderReport(kind="response", status="cancelled") if message.cause != "unmatched":
                yield Moment(
                    message.at_ms, f"Your response at {message.price:f}: {CAUSES[message.cause].lower()}"
                )
            case m.RfcEnded():
                yield Moment(message.at_ms, outcome, "ok" if message.outcome == "completed" else "warn")


EXPLAINER = (e.RfcEnded, explain)
