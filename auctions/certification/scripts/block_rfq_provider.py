from collections.abc import Iterator

from auctions.certification.market import BLOCK_LOTS, BLOCK_RFQ_PRODUCT, ROBOT_ACCOUNT
from auctions.certification.observations import Observation
from auctions.certification.robot import new_id
from auctions.certification.scripts.parts import Scene, Script, Task, Verdict, failed, passed
from auctions.engine.commands import Command, Side
from auctions.engine.events import Trade
from auctions.engine.records.block_rfq import (
    BlockQuotePlaced,
    BlockRfqAccept,
    BlockRfqOpen,
    BlockRfqQuote,
    BlockRfqQuoteCancel,
)
from auctions.feeds.messages.block_rfq import BlockRfqQuotes, BlockRfqRequested


def _placed(sight: Observation) -> BlockQuotePlaced | None:
    return next(sight.of(BlockQuotePlaced), None) if isinstance(sight.command, BlockRfqQuote) else None


def _terms(quote: BlockQuotePlaced) -> str:
    return f"{quote.side} {quote.price:f} for {quote.provider.quantity} lots"


def whole(sight: Observation) -> Verdict | None:
    if (quote := _placed(sight)) is None:
        return None
    if quote.provider.quantity < BLOCK_LOTS:
        return failed(f"You quoted {_terms(quote)}. Quote for all {BLOCK_LOTS}.")
    return passed(f"You quoted {_terms(quote)}.")


def replace(sight: Observation) -> Verdict | None:
    if (quote := _placed(sight)) is None:
        return None
    old = sight.replaced
    if old is None:
        return failed(f"That account had no {quote.side} to replace. Quote it again, at another price.")
    if old.price == quote.price:
        return failed(f"Your {quote.side} is still {quote.price:f}. Quote it again, at another price.")
    return passed(f"You moved your {quote.side} from {old.price:f} to {quote.price:f}, and so to the back.")


def part(sight: Observation) -> Verdict | None:
    if (quote := _placed(sight)) is None:
        return None
    if quote.provider.quantity == BLOCK_LOTS:
        return failed(f"You quoted {_terms(quote)}, which is the whole. Give a smaller quantity.")
    return passed(f"You quoted {_terms(quote)}, which others could make up to the whole.")


def all_or_none(sight: Observation) -> Verdict | None:
    if (quote := _placed(sight)) is None:
        return None
    if not quote.all_or_none:
        return failed(f"Your {_terms(quote)} could be taken in part. Mark it all or none.")
    return passed(f"You quoted {_terms(quote)}, all or none.")


def cancel(sight: Observation) -> Verdict | None:
    return passed("You cancelled your quote.") if isinstance(sight.command, BlockRfqQuoteCancel) else None


def trade(sight: Observation) -> Verdict | None:
    for made in sight.of(Trade):
        if sight.itm in (made.buy.itm, made.sell.itm):
            return passed(
                f"The robot took your quote at {made.price:f}. It was firm, so you had no last look."
            )
    if (quote := _placed(sight)) and quote.provider.quantity < BLOCK_LOTS:
        return failed(f"Your {_terms(quote)} cannot fill the request. Quote for all {BLOCK_LOTS}.")
    return None


def play(scene: Scene, step: str) -> Iterator[Command]:
    if not scene.of(BlockRfqRequested):
        yield BlockRfqOpen(new_id(), scene.symbol, ROBOT_ACCOUNT, BLOCK_LOTS)
    for ladder in scene.of(BlockRfqQuotes) if step == "trade" else ():
        if quote := next((each for each in ladder.quotes if each.quantity == BLOCK_LOTS), None):
            side: Side = "buy" if quote.side == "ask" else "sell"
            yield BlockRfqAccept(new_id(), ladder.request, quote.price, side)


SCRIPT = Script(
    summary=f"The robot keeps a Block RFQ open, for {BLOCK_LOTS} lots on both sides.",
    product=BLOCK_RFQ_PRODUCT,
    tasks=(
        Task("whole", "Quote the whole block", "Bid or ask, near 100.00, for the whole quantity.", whole),
        Task("replace", "Replace a quote", "Quote the same side again, at another price.", replace),
        Task("part", "Quote for a part", f"Quote for fewer than {BLOCK_LOTS} lots.", part),
        Task("all_or_none", "Quote all or none", "Quote the whole quantity, all or none.", all_or_none),
        Task("cancel", "Cancel a quote", "Cancel one side of your quote, or both.", cancel),
        Task("trade", "Trade", "Quote for the whole quantity. The robot will accept.", trade),
    ),
    play=play,
)
