"""An R-Cross or C-Cross. Others get its states and its public trades, but not its terms."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine.commands import Side
from auctions.feeds import messages as m
from auctions.feeds.explain.records import AllocationStep, Explanation, Moment
from auctions.feeds.explain.witness import Witness
from auctions.feeds.explain.wording import CAUSES, lots, percent

SIDES: tuple[Side, Side] = ("buy", "sell")
STATES = {
    "pre_cross": "Pre-Cross began: price and size were hidden, and the book traded as usual",
    "cross": "The Cross state began: both sides rested in the book",
    "closed": "The window closed",
}
HOW_FILLED = {
    True: "as a side of the cross",
    False: "against a side of the cross, by price and then time",
}


def explain(witness: Witness, closed: e.CrossClosed) -> Explanation:
    opened, matched = witness.events(e.CrossOpened)[0], witness.event(e.CrossMatched)
    parties = zip(SIDES, (opened.buy, opened.sell), strict=True)
    sides = [(side, party) for side, party in parties if witness.owns(party)]
    states = witness.messages(m.CrossState)
    return witness.explanation(
        facility="rcross",
        auction=closed.cross,
        symbol=closed.symbol,
        role="initiator" if sides else "responder" if witness.messages(m.Fill) else "observer",
        outcome=CAUSES[closed.cause] if sides else "Closed",
        started_ms=states[0].at_ms,
        ended_ms=states[-1].at_ms,
        price=opened.price if sides else None,
        quantity=max((party.quantity for _, party in sides), default=None),
        bbo=opened.bbo,
        closing_bbo=matched and matched.bbo,
        steps=tuple(_steps(witness, opened, matched)) if len(sides) == 2 and matched else (),
        executions=tuple(
            witness.execution(
                side, party.account, party.quantity, witness.own_sides_fills(), opened.price, opened.bbo
            )
            for side, party in sides
        ),
        timeline=tuple(_timeline(witness)),
    )


def _steps(witness: Witness, opened: e.CrossOpened, matched: e.CrossMatched) -> Iterator[AllocationStep]:
    for step in matched.steps:
        title, arithmetic = _described(step, opened)
        levels = witness.levels(step.name, step.side)
        yield AllocationStep(step.name, title, arithmetic, step.side, step.traded, levels)
    if witness.event(e.CrossRested) is None:
        return
    for side in SIDES:
        if levels := witness.levels("cross_state", side):
            title = f"Cross state: incoming orders trade with the {side} side"
            traded = sum(quantity for _, quantity in levels)
            yield AllocationStep("cross_state", title, "As with any resting order", side, traded, levels)
    if levels := witness.levels("final", None):
        arithmetic = f"The smaller of what they have left = {levels[0][1]:,}"
        title = "End of the Cross state: the sides cross"
        yield AllocationStep("final", title, arithmetic, None, levels[0][1], levels)


def _described(step: e.Step, opened: e.CrossOpened) -> tuple[str, str]:
    rules = opened.rules
    match step.name:
        case "inside":
            return (
                f"{opened.price:f} is inside the BBO, so the sides cross",
                f"The smaller of {opened.buy.quantity:,} and {opened.sell.quantity:,} = {step.traded:,}",
            )
        case "bpvm":
            return (
                "Better price or volume match",
                f"{percent(rules.bpvm_percent)} of the eligible {step.basis:,} = {step.traded:,}",
            )
        case "bmg":
            return (
                "Broker match guarantee",
                f"{percent(rules.bmg_percent)} of {step.basis:,} (the smaller remainder) = {step.traded:,}",
            )
    return f"The {step.side} side trades with the book", f"At most what it has left, {step.cap:,}"


def _timeline(witness: Witness) -> Iterator[Moment]:
    for message in witness.heard:
        match message:
            case m.CrossState():
                yield Moment(message.at_ms, STATES[message.state], "info")
            case m.Fill():
                verb = "bought" if message.side == "buy" else "sold"
                how = HOW_FILLED[message.step is not None]
                yield Moment(
                    message.at_ms, f"You {verb} {lots(message.quantity)} at {message.price:f} {how}", "ok"
                )
            case m.OrderReport(kind="cross", status="cancelled"):
                rest = f"{lots(message.leaves)} of your {message.side} side"
                yield Moment(message.at_ms, f"{CAUSES[message.cause]} ({rest})", "warn")


EXPLAINER = (e.CrossClosed, explain)
