from collections.abc import Iterator

from auctions.certification.market import BID, BLOCK_LOTS, OFFER, RFS_PRODUCT, ROBOT_ACCOUNT
from auctions.certification.observations import Observation
from auctions.certification.robot import new_id
from auctions.certification.scripts.parts import Scene, Script, Task, Verdict, failed, passed
from auctions.engine.commands import Command, RfsAccept, RfsClose, RfsConfirm, RfsDecline, RfsOpen, RfsQuote
from auctions.engine.events import AcceptResolved, QuoteAccepted, StreamEnded
from auctions.feeds.messages import RfsLastLook, RfsOpened, RfsQuoted

LAST_LOOK_STEPS = ("declined", "confirmed")


def one_way(sight: Observation) -> Verdict | None:
    if not isinstance(request := sight.command, RfsOpen):
        return None
    if request.direction == "both":
        return failed("You asked for both sides. Ask to buy, or to sell.")
    return passed(f"You asked for a stream to {request.direction} {request.quantity}.")


def close(sight: Observation) -> Verdict | None:
    if isinstance(sight.command, RfsClose):
        return passed("You ended your stream early.")
    if any(sight.of(StreamEnded)):
        return failed("The stream ended before you closed it. Open another, and close that.")
    return None


def two_way(sight: Observation) -> Verdict | None:
    if not isinstance(request := sight.command, RfsOpen):
        return None
    if request.direction == "both":
        return passed("You asked for both sides, which hides your intent.")
    return failed(f"You asked only to {request.direction}. Choose both sides.")


def firm(sight: Observation) -> Verdict | None:
    for accepted in sight.of(QuoteAccepted):
        if isinstance(sight.command, RfsAccept) and accepted.ends_ns is None:
            return passed(f"You accepted a firm quote and traded at {accepted.price} at once.")
    return None


def _after_last_look(sight: Observation, outcome: str, seen: str) -> Verdict | None:
    for resolved in sight.of(AcceptResolved):
        if any(sight.of(QuoteAccepted)):
            return failed("That quote was firm, so it had no last look. Open a stream without auto-confirm.")
        if resolved.consumer.itm == sight.itm and resolved.outcome == outcome:
            return passed(seen)
    return None


def declined(sight: Observation) -> Verdict | None:
    return _after_last_look(sight, "declined", "The robot declined. Nothing traded, and your stream went on.")


def confirmed(sight: Observation) -> Verdict | None:
    return _after_last_look(sight, "traded", "The robot confirmed in its last look, and you traded.")


def play(scene: Scene, step: str) -> Iterator[Command]:
    for look in scene.of(RfsLastLook):
        answer = RfsDecline if step == "declined" else RfsConfirm
        yield answer(new_id(), look.stream, ROBOT_ACCOUNT)
    quoted = {(quote.stream, quote.side) for quote in scene.of(RfsQuoted)}
    for stream in scene.of(RfsOpened):
        bid = BID if stream.direction != "buy" and (stream.stream, "bid") not in quoted else None
        ask = OFFER if stream.direction != "sell" and (stream.stream, "ask") not in quoted else None
        if bid or ask:
            is_firm = stream.auto_confirm or step not in LAST_LOOK_STEPS
            yield RfsQuote(new_id(), stream.stream, ROBOT_ACCOUNT, bid, ask, auto_confirm=is_firm)


SCRIPT = Script(
    summary="The robot quotes in every stream that you open: firm at first, and then with a last look.",
    product=RFS_PRODUCT,
    tasks=(
        Task("one_way", "Request one side", f"Open a stream to buy {BLOCK_LOTS} lots.", one_way),
        Task("close", "End a stream early", "Close that stream without trading.", close),
        Task("two_way", "Request both sides", f"Open a stream for {BLOCK_LOTS} lots on both sides.", two_way),
        Task("firm", "Trade on a firm quote", "Accept the robot's bid or its ask.", firm),
        Task(
            "declined",
            "Be declined",
            "Open another stream, without auto-confirm, and accept. The robot will decline.",
            declined,
        ),
        Task(
            "confirmed",
            "Trade after a last look",
            "Accept the robot's next quote in the same stream. This time it will confirm.",
            confirmed,
        ),
    ),
    play=play,
)
