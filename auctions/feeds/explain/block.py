"""A negotiated block, retold from the viewer's own messages. Only its arranger and parties have one."""

from collections import Counter

from auctions.engine.commands import Side
from auctions.engine.records import block as e
from auctions.engine.state import MS
from auctions.feeds.explain.records import Explanation, Moment
from auctions.feeds.explain.witness import Witness
from auctions.feeds.explain.wording import lots
from auctions.feeds.messages import Fill, Message
from auctions.feeds.messages import block as m

OUTCOMES: dict[e.BlockOutcome, str] = {
    "traded": "Traded",
    "rejected": "Rejected by a party",
    "withdrawn": "Withdrawn by the arranger",
    "lapsed": "Not approved in time",
    "cancelled": "Cancelled",
}


def explain(witness: Witness, ended: e.BlockEnded) -> Explanation | None:
    witness.forget_the_tape()
    report, fills = witness.events(e.BlockReported)[0], witness.messages(Fill)
    arranged = bool(witness.messages(m.BlockReported))
    own = [each for each in ended.entries if each.party and witness.owns(each.party)]
    quantities = [each.quantity for each in witness.messages(m.BlockAlleged)] or [
        each.quantity for each in own
    ]
    if not arranged and not quantities:
        return None
    return witness.explanation(
        facility="block",
        auction=int(ended.block),
        symbol=ended.symbol,
        role="initiator" if arranged else "responder",
        outcome=OUTCOMES[ended.outcome],
        started_ms=report.at_ns // MS,
        ended_ms=ended.at_ns // MS,
        price=report.price,
        quantity=report.quantity if arranged else quantities[0],
        bbo=report.bbo,
        executions=tuple(
            witness.execution(
                side, account, quantity, [fill for fill in fills if fill.account == account], None, report.bbo
            )
            for (account, side), quantity in _by_account(own).items()
        ),
        timeline=tuple(moment for message in witness.heard if (moment := _moment(message))),
    )


def _by_account(entries: list[e.BlockEntry]) -> Counter[tuple[str, Side]]:
    totals: Counter[tuple[str, Side]] = Counter()
    for each in entries:
        if each.party:
            totals[each.party.account, each.side] += each.quantity
    return totals


def _moment(message: Message) -> Moment | None:
    at_ms = message.at_ms
    match message:
        case m.BlockReported():
            late = ", after the time allowed" if message.late else ""
            return Moment(
                at_ms,
                f"You reported {lots(message.quantity)} at {message.price:f}{late}",
                "warn" if late else "info",
            )
        case m.BlockAlleged():
            terms = f"{message.side} {lots(message.quantity)} at {message.price:f}"
            return Moment(at_ms, f"{message.arranger} reported that you {terms}", "info")
        case m.BlockApproved():
            return Moment(
                at_ms,
                f"You approved, for {message.account}" if message.account else f"{message.member} approved",
            )
        case Fill():
            verb = "bought" if message.side == "buy" else "sold"
            return Moment(
                at_ms, f"{message.account} {verb} {lots(message.quantity)} at {message.price:f}", "ok"
            )
        case m.BlockEnded(outcome="rejected") if message.rejected_by:
            return Moment(at_ms, f"Rejected by {message.rejected_by}", "warn")
        case m.BlockEnded() if message.outcome != "traded":
            return Moment(at_ms, OUTCOMES[message.outcome], "warn")
    return None


EXPLAINER = (e.BlockEnded, explain)
