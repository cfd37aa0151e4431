from collections.abc import Iterator

from auctions.certification.market import (
    BID,
    BLOCK_LOTS,
    MIDDLE,
    OFFER,
    RFS_PRODUCT,
    ROBOT_ACCOUNT,
    WINDOW,
    WINDOW_MS,
)
from auctions.certification.observations import Observation
from auctions.certification.robot import new_id
from auctions.certification.scripts.parts import Scene, Script, Task, Verdict, failed, passed
from auctions.engine.commands import (
    Command,
    RfsAccept,
    RfsConfirm,
    RfsDecline,
    RfsOpen,
    RfsQuote,
    RfsQuoteCancel,
)
from auctions.engine.events import AcceptResolved, QuoteAccepted, QuotePlaced, QuoteRemoved
from auctions.feeds.messages import RfsBest, RfsPending, RfsRequested

LAST_LOOK_STEPS = ("confirm", "decline")


def _placed(sight: Observation) -> list[QuotePlaced]:
    return list(sight.of(QuotePlaced)) if isinstance(sight.command, RfsQuote) else []


def _prices(quotes: list[QuotePlaced]) -> str:
    return " and ".join(f"{quote.side} {quote.price}" for quote in quotes)


def one_way(sight: Observation) -> Verdict | None:
    quotes = _placed(sight)
    if len(quotes) == 2:
        return failed(f"You quoted both sides: {_prices(quotes)}. Leave one of them out.")
    return passed(f"You quoted {_prices(quotes)}.") if quotes else None


def two_way(sight: Observation) -> Verdict | None:
    quotes = _placed(sight)
    if len(quotes) == 1:
        return failed(f"You quoted only {_prices(quotes)}. Send both sides together.")
    return passed(f"You quoted {_prices(quotes)}.") if quotes else None


def improve(sight: Observation) -> Verdict | None:
    for move in sight.moves:
        if move.gain > 0 and move.inside_bump:
            seen = (
                f"You moved your {move.new.side} from {move.old.price} to {move.new.price} inside the bump."
            )
            return passed(seen, move.old_sequence)
    for move in sight.moves:
        fault = "came after the bump had run out" if move.gain > 0 else "was no better than before"
        seen = f"Your {move.new.side} of {move.new.price} {fault}. The bump has restarted: improve on it now."
        return failed(seen, move.old_sequence)
    return None


def worsen(sight: Observation) -> Verdict | None:
    if reject := sight.refused(RfsQuote, "speed_bump"):
        return passed(f"Refused, as it should be: {reject.message}")
    for move in sight.moves:
        if move.gain < 0:
            seen = (
                f"The bump had run out, so your {move.new.side} of {move.new.price} was accepted. "
                "The bump has restarted: worsen it again now."
            )
            return failed(seen, move.old_sequence)
    return None


def cancel(sight: Observation) -> Verdict | None:
    if isinstance(sight.command, RfsQuoteCancel):
        return passed("You cancelled your quote after its bump had run out.")
    return None


def lapse(sight: Observation) -> Verdict | None:
    for removed in sight.of(QuoteRemoved):
        if removed.cause == "expired" and removed.provider.itm == sight.itm:
            return passed(f"Your {removed.side} reached the end of its lifetime and was removed.")
    if isinstance(sight.command, RfsQuote) and sight.command.lifetime_ms is None:
        return failed("Your quote has no lifetime, so it lasts as long as the stream. Give it one.")
    return None


def firm(sight: Observation) -> Verdict | None:
    for accepted in sight.of(QuoteAccepted):
        if accepted.ends_ns is None and accepted.provider.itm == sight.itm:
            return passed(f"The robot took your firm quote, and it traded at {accepted.price} at once.")
    if any(not quote.firm for quote in _placed(sight)):
        return failed("Your quote was not firm. Send it again without last look (auto-confirm on).")
    return None


def _answered(sight: Observation, answer: type[Command], seen: str) -> Verdict | None:
    if isinstance(sight.command, answer):
        return passed(seen)
    if any(quote.firm for quote in _placed(sight)):
        return failed("Your quote was firm, so it has no last look. Quote with last look (auto-confirm off).")
    for resolved in sight.of(AcceptResolved):
        what = {"traded": "You confirmed", "declined": "You declined"}.get(resolved.outcome)
        return failed(f"{what or 'The last look ended without your answer'}. Quote again for another.")
    return None


def confirm(sight: Observation) -> Verdict | None:
    return _answered(sight, RfsConfirm, "You confirmed in time, and traded.")


def decline(sight: Observation) -> Verdict | None:
    return _answered(sight, RfsDecline, "You declined. On a real product that costs a penalty point.")


def play(scene: Scene, step: str) -> Iterator[Command]:
    if not scene.of(RfsRequested):
        yield RfsOpen(new_id(), scene.symbol, ROBOT_ACCOUNT, BLOCK_LOTS, "both", None, WINDOW_MS)
    if scene.of(RfsPending) or step not in ("firm", *LAST_LOOK_STEPS):
        return
    wants_firm = step == "firm"
    for best in scene.of(RfsBest):
        if best.ask is not None and best.ask_firm == wants_firm:
            yield RfsAccept(new_id(), best.stream, best.ask, "buy")
        elif best.bid is not None and best.bid_firm == wants_firm:
            yield RfsAccept(new_id(), best.stream, best.bid, "sell")


SCRIPT = Script(
    summary=f"The robot keeps a two-way stream open for {BLOCK_LOTS} lots, with a speed bump of {WINDOW}.",
    product=RFS_PRODUCT,
    tasks=(
        Task("one_way", "Quote one-way", f"In the robot's stream, quote only a bid: {BID}.", one_way),
        Task("two_way", "Quote two-way", f"Quote a bid of {BID} and an ask of {OFFER} together.", two_way),
        Task(
            "improve",
            "Improve inside the speed bump",
            f"Within {WINDOW} of your last quote, raise your bid to {MIDDLE}.",
            improve,
        ),
        Task(
            "worsen",
            "Be refused a worsening",
            f"Within {WINDOW} of your last quote, try to lower your bid to {BID}.",
            worsen,
        ),
        Task(
            "cancel",
            "Cancel after the speed bump",
            f"Wait until {WINDOW} after your last quote, then cancel it.",
            cancel,
        ),
        Task("lapse", "Let a quote lapse", f"Quote with a lifetime of {WINDOW}, and let it run out.", lapse),
        Task(
            "firm",
            "Quote firm",
            "Quote without last look (auto-confirm on). The robot will trade on it.",
            firm,
        ),
        Task(
            "confirm",
            "Confirm in time",
            f"In the next stream, quote with last look (auto-confirm off), and confirm within {WINDOW}.",
            confirm,
            last_look_only=True,
        ),
        Task(
            "decline",
            "Decline",
            "In the next stream, quote with last look (auto-confirm off), and decline.",
            decline,
            last_look_only=True,
        ),
    ),
    play=play,
)
