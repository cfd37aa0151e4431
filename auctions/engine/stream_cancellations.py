"""What a halt, a kill switch, a mass cancel, a disconnect and a new day do to streams and their quotes."""

from auctions.engine import editions, quotes, streams
from auctions.engine.events import Cause, Trade
from auctions.engine.facility import Chosen, Covers, Owned, Stop
from auctions.engine.market import Market
from auctions.engine.state import Stream


def end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    for stream in list(market.streams.values()):
        if covers(market.instruments[stream.symbol]):
            streams.end(market, stream, cause)


def cancel_party(market: Market, stop: Stop) -> bool:
    inside_bump = any(
        market.now_ns < quote.bump_ends_ns
        for stream in market.streams.values()
        for quote in stream.all_quotes()
        if stop.owned(quote.provider)
    )
    for stream in list(market.streams.values()):
        if stop.owned(stream.consumer):
            if stream.last_look and stop.binds(stream.product):
                stop.report(market, stream.consumer, stream.symbol, "rfs", stream.number, "accept")
            streams.end(market, stream, stop.cause)
        elif stop.binds(stream.product):
            _leave_without_exit(market, stream, stop)
        else:
            taken = [quote for quote in stream.all_quotes() if stop.owned(quote.provider)]
            streams.withdraw(market, stream, taken, stop.cause)
    return inside_bump


def _leave_without_exit(market: Market, stream: Stream, stop: Stop) -> None:
    """An open last look is declined, and a firm quote waits for the end of its speed bump."""
    pending = stream.under_last_look()
    if pending and stop.owned(pending.provider):
        stop.report(market, pending.provider, stream.symbol, "rfs", stream.number, "last_look")
        streams.decline(market, stream, pending, "declined")
    taken = []
    for quote in stream.all_quotes():
        if stop.owned(quote.provider) and quote.firm and market.now_ns < quote.bump_ends_ns:
            stop.report(market, quote.provider, stream.symbol, "rfs", stream.number, "quote")
            quotes.remove_after_bump(market, stream, quote, stop.cause)
        elif stop.owned(quote.provider):
            taken.append(quote)
    streams.withdraw(market, stream, taken, stop.cause)


def pull_quotes(market: Market, chosen: Chosen, through_bump: bool) -> bool:
    """A last look that is open goes on."""
    if not through_bump:
        cancel_quotes(market, chosen, "protection")
        return False
    inside_bump = False
    for stream in list(market.streams.values()):
        taken = [
            quote
            for quote in stream.all_quotes()
            if chosen(stream.symbol, quote.provider, quote.session) and quote is not stream.under_last_look()
        ]
        inside_bump |= any(market.now_ns < quote.bump_ends_ns for quote in taken)
        streams.withdraw(market, stream, taken, "protection")
    return inside_bump


def cancel_quotes(market: Market, chosen: Chosen, cause: Cause) -> None:
    for stream in market.streams.values():
        if taken := [
            each for each in stream.all_quotes() if chosen(stream.symbol, each.provider, each.session)
        ]:
            for quote in taken:
                quotes.remove_after_bump(market, stream, quote, cause)
            quotes.show_best(market, stream)


def disconnect(market: Market, session: str) -> None:
    for stream in list(market.streams.values()):
        if stream.session == session:
            streams.run_out(market, stream, "disconnect")
        pending = stream.under_last_look()
        if pending and pending.session == session and editions.records_disconnect_in_last_look(market):
            pending.doomed_by = "disconnect"


def withdraw_provider(market: Market, owned: Owned, cause: Cause) -> None:
    """Test products do not ask for a provider's status, so their quotes stay."""
    for stream in list(market.streams.values()):
        if not stream.product.test:
            streams.withdraw(
                market, stream, [each for each in stream.all_quotes() if owned(each.provider)], cause
            )


def new_day(market: Market) -> None:
    """In a product that never closes, a stream that runs to the close ends with the day."""
    for stream in list(market.streams.values()):
        if stream.duration_ms is None and market.product_of(stream.symbol).calendar is None:
            streams.run_out(market, stream)


def drop_publication(market: Market, trade: Trade) -> None:
    if trade.auction in market.unpublished:
        del market.unpublished[trade.auction]
        market.deadlines.clear(("publish", "", trade.auction))
