from collections.abc import Iterator

from auctions.certification.market import (
    BLOCK_LOTS,
    MIDDLE,
    RFC_PRODUCT,
    ROBOT_ACCOUNT,
    ROBOT_OTHER_ACCOUNT,
    TICK,
    WINDOW,
)
from auctions.certification.observations import Observation
from auctions.certification.robot import new_id
from auctions.certification.scripts.parts import Scene, Script, Task, Verdict, failed, keep_book, passed
from auctions.engine.commands import Cancel, Command, Rfc, RfcResponse
from auctions.engine.events import OrderChanged
from auctions.feeds.messages import RfcStarted


def _responses(sight: Observation) -> list[OrderChanged]:
    return [order for order in sight.of(OrderChanged) if order.kind == "response" and order.itm == sight.itm]


def _ended(sight: Observation) -> list[OrderChanged]:
    """Those that were still there when their RFC ended."""
    return [order for order in _responses(sight) if order.cause in ("traded", "unmatched")]


def respond(sight: Observation) -> Verdict | None:
    if isinstance(response := sight.command, RfcResponse):
        return passed(f"You responded to {response.side} {response.quantity} at {response.price}.")
    return None


def cancel(sight: Observation) -> Verdict | None:
    if isinstance(sight.command, Cancel) and any(order.cause == "requested" for order in _responses(sight)):
        return passed("You cancelled your response while the RFC was running.")
    if _ended(sight):
        return failed("The RFC ended with your response still in it. Respond to the next, and cancel that.")
    return None


def _traded(sight: Observation, *, at_cross_price: bool) -> Verdict | None:
    ended = _ended(sight)
    for order in ended:
        if order.filled and (order.price == MIDDLE) == at_cross_price:
            return passed(f"Your response to {order.side} traded {order.filled} at {order.price}.")
    for order in ended:
        outcome = "traded" if order.filled else "did not trade"
        return failed(
            f"Your response to {order.side} at {order.price} {outcome}. The cross price is {MIDDLE}."
        )
    return None


def match(sight: Observation) -> Verdict | None:
    return _traded(sight, at_cross_price=True)


def improve(sight: Observation) -> Verdict | None:
    return _traded(sight, at_cross_price=False)


def play(scene: Scene, step: str) -> Iterator[Command]:
    yield from keep_book(scene)
    if not scene.of(RfcStarted):
        yield Rfc(new_id(), scene.symbol, MIDDLE, BLOCK_LOTS, ROBOT_ACCOUNT, ROBOT_OTHER_ACCOUNT)


SCRIPT = Script(
    summary=f"The robot runs one RFC after another: {BLOCK_LOTS} lots at {MIDDLE}, for {WINDOW} each.",
    product=RFC_PRODUCT,
    tasks=(
        Task("respond", "Respond to an RFC", "Respond to the running RFC, on either side.", respond),
        Task("cancel", "Cancel a response", "Cancel your response before the RFC ends.", cancel),
        Task(
            "match",
            "Trade at the cross price",
            f"Respond to sell 20 lots at {MIDDLE}, and wait for the RFC to end.",
            match,
        ),
        Task(
            "improve",
            "Trade at a better price",
            f"Respond to sell 20 lots at {MIDDLE - 5 * TICK}, and wait for the RFC to end.",
            improve,
        ),
    ),
    play=play,
)
