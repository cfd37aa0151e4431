from collections.abc import Iterator
from decimal import Decimal

from auctions.certification.market import (
    BID,
    BLOCK_LOTS,
    MIDDLE,
    OFFER,
    RFC_PRODUCT,
    ROBOT_ACCOUNT,
    TICK,
    WINDOW,
)
from auctions.certification.observations import Observation
from auctions.certification.robot import new_id
from auctions.certification.scripts.parts import Scene, Script, Task, Verdict, failed, keep_book, passed
from auctions.engine.commands import Command, Rfc, RfcResponse, Side
from auctions.engine.events import RfcEnded, RfcQueued, Trade
from auctions.feeds.messages import RfcStarted


def outside_bbo(sight: Observation) -> Verdict | None:
    if reject := sight.refused(Rfc, "outside_bbo"):
        return passed(f"Refused, as it should be: {reject.message}")
    if isinstance(sight.command, Rfc):
        return failed(f"Your RFC at {sight.command.price} was within the bid and offer, so it was accepted.")
    return None


def start(sight: Observation) -> Verdict | None:
    if isinstance(sight.command, Rfc):
        return passed(f"You sent an RFC for {sight.command.quantity} at {sight.command.price}.")
    return None


def queue(sight: Observation) -> Verdict | None:
    if not isinstance(sight.command, Rfc):
        return None
    if any(sight.of(RfcQueued)):
        return passed("Your second RFC was queued behind the first.")
    return failed("No RFC was running, so this one started at once. Send another before it ends.")


def allocation(sight: Observation) -> Verdict | None:
    for trade in sight.of(Trade):
        ours = [party for party in (trade.buy, trade.sell) if party.itm == sight.itm and party.kind == "rfc"]
        if len(ours) == 1:
            return passed(f"A response traded {trade.quantity} with your RFC at {trade.price}.")
    if any(sight.of(RfcEnded)):
        return failed("The RFC ended without trading with a response. Send another.")
    return None


def play(scene: Scene, step: str) -> Iterator[Command]:
    yield from keep_book(scene)
    if any(order.kind == "response" for order in scene.orders):
        return
    for rfc in scene.of(RfcStarted):
        if rfc.price is not None and rfc.quantity is not None:
            lots = max(1, rfc.quantity // 4)
            prices: dict[Side, Decimal] = {"buy": rfc.price + TICK, "sell": rfc.price - TICK}
            for side, price in prices.items():
                yield RfcResponse(
                    new_id(), scene.symbol, ROBOT_ACCOUNT, side, price, lots, auction=rfc.auction
                )


SCRIPT = Script(
    summary=f"The robot bids {BID}, offers {OFFER}, and responds to each of your RFCs.",
    product=RFC_PRODUCT,
    tasks=(
        Task(
            "outside_bbo",
            "Be refused outside the bid and offer",
            f"Send an RFC for {BLOCK_LOTS} lots at {OFFER + 1}, which is above the best offer.",
            outside_bbo,
        ),
        Task("start", "Start an RFC", f"Send an RFC for {BLOCK_LOTS} lots at {MIDDLE}.", start),
        Task(
            "queue",
            "Queue a second",
            f"Send another while the first is running. It runs for {WINDOW}.",
            queue,
        ),
        Task(
            "allocation",
            "Receive the allocation",
            "Wait for the period to end. The robot's better prices trade first, and the rest crosses.",
            allocation,
        ),
    ),
    play=play,
)
