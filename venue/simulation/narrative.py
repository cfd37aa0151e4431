"""A scenario's run in words, step by step."""

from collections.abc import Iterator

from auctions.engine.answers import Reject
from auctions.engine.inputs import Refused, Submission
from auctions.engine.state import MS
from venue.narration import Narrator
from venue.simulation.runner import Run

_NARRATOR = Narrator(lambda at_ns: f"{at_ns // MS} ms")


def narrate(run: Run) -> Iterator[str]:
    for at_ms, item, answer, events in run.log:
        if isinstance(answer, Reject) and isinstance(item, Submission | Refused):
            yield _line(at_ms, f"{item.itm}'s {answer.id} is rejected, {answer.reason}: {answer.message}")
        elif isinstance(answer, Reject):
            yield _line(at_ms, f"The instruction is refused: {answer.message}")
        for event in events:
            for number, sentence in enumerate(_NARRATOR.tell(event)):
                yield _line(event.at_ns // MS, f"  {sentence}" if number else sentence)
    result = run.result()
    yield f"Trades: {len(result['trades'])}. Rejections: {len(result['rejections'])}."
    for symbol, book in result["book"].items():
        bids, asks = (
            ", ".join(f"{lots} at {price:f}" for price, lots in book[side]) for side in ("bids", "asks")
        )
        yield f"{symbol} ends with bids: {bids or 'none'}; asks: {asks or 'none'}."
    for account, points in result["penalty_points"].items():
        yield f"{account} ends at penalty level {points}."


def _line(at_ms: int, sentence: str) -> str:
    return f"{at_ms:>9} ms  {sentence}"
