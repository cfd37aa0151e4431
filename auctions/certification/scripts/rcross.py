from collections.abc import Iterator

from auctions.certification.market import BID, BLOCK_LOTS, BOOK_LOTS, CROSS_PRODUCT, MIDDLE, OFFER
from auctions.certification.observations import Observation
from auctions.certification.scripts.parts import Scene, Script, Task, Verdict, failed, keep_book, passed
from auctions.engine.commands import Cancel, Command, RCross, Rfq
from auctions.engine.events import CrossClosed, CrossRested, OrderChanged, Trade
from auctions.feeds.messages import CrossState


def _crossing(sight: Observation) -> bool:
    """Whether a side of the candidate's own cross changed; a colleague's ITM sees the instrument too."""
    return any(order.kind == "cross" and order.itm == sight.itm for order in sight.of(OrderChanged))


def unauthorised(sight: Observation) -> Verdict | None:
    if reject := sight.refused(RCross, "rfq_required", "rfq_too_early", "rfq_expired"):
        return passed(f"Refused, as it should be: {reject.message}")
    if isinstance(sight.command, RCross):
        return failed("An RFQ had authorised this cross, so it was accepted. Send the next without one.")
    return None


def authorise(sight: Observation) -> Verdict | None:
    if not isinstance(sight.command, Rfq):
        return None
    if sight.command.side == "cross":
        return passed("Your RFQ authorised one cross.")
    return failed(f"Your RFQ had the side “{sight.command.side}”. Only “cross” authorises a cross.")


def inside(sight: Observation) -> Verdict | None:
    for trade in sight.of(Trade):
        if trade.step == "inside" and trade.buy.itm == sight.itm:
            return passed(f"{trade.quantity} lots crossed in full at {trade.price}.")
    if _crossing(sight) and any(sight.of(CrossRested)):
        return failed(f"Your price was not above {BID} and below {OFFER}, so the cross met the book.")
    return None


def rest(sight: Observation) -> Verdict | None:
    if _crossing(sight) and any(sight.of(CrossRested)):
        return passed("Your cross traded with the book, and what was left entered the Cross state.")
    if _crossing(sight) and any(sight.of(CrossClosed)):
        return failed("The window closed at the end of Pre-Cross, with nothing left to rest.")
    return None


def cancel(sight: Observation) -> Verdict | None:
    for closed in sight.of(CrossClosed):
        if isinstance(sight.command, Cancel) and closed.cause == "requested":
            return passed("You cancelled one side, which cancelled both and closed the window.")
        return failed(f"The window closed before you cancelled. Send an RFQ, and cross at {OFFER} again.")
    return None


def play(scene: Scene, step: str) -> Iterator[Command]:
    # A fresh order would fill the resting sides before the candidate could cancel them.
    if not scene.of(CrossState):
        yield from keep_book(scene)


SCRIPT = Script(
    summary=f"The robot bids {BID} and offers {OFFER}, for {BOOK_LOTS} lots each.",
    product=CROSS_PRODUCT,
    tasks=(
        Task(
            "unauthorised",
            "Be refused without an RFQ",
            f"Send a cross for {BLOCK_LOTS} lots at {MIDDLE} without sending an RFQ first.",
            unauthorised,
        ),
        Task("authorise", "Send an RFQ", "Send an RFQ with the side “cross”.", authorise),
        Task(
            "inside",
            "Cross inside the spread",
            f"Wait 5 s after the RFQ, then send a cross for {BLOCK_LOTS} lots at {MIDDLE}.",
            inside,
        ),
        Task(
            "rest",
            "Reach the Cross state",
            f"Send a new RFQ, wait 5 s, and cross {BLOCK_LOTS} lots at {OFFER}, the robot's offer.",
            rest,
        ),
        Task(
            "cancel",
            "Cancel in the Cross state",
            "Cancel either side while both rest in the book. You have 30 s.",
            cancel,
        ),
    ),
    play=play,
)
