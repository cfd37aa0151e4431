"""What a halt, a kill switch, a mass cancel, a disconnect and a new day do to streams and their quotes."""

from auctions.engine import editions, quotes, streams
from auctions.engine.events import Cause, Trade
from auctions.engine.facility import Chosen, Covers, Owned
from auctions.engine.market import Market


def end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    for stream in list(market.streams.values()):
        if covers(market.instruments[stream.symbol]):
            streams.end(market, stream, cause)


def cancel_party(market: Market, owned: Owned, cause: Cause) -> bool:
    inside_bump = False
    for stream in list(market.streams.values()):
        taken = [quote for quote in stream.all_quotes() if owned(quote.provider)]
        inside_bump |= any(market.now_ns < quote.bump_ends_ns for quote in taken)
        if owned(stream.consumer):
            streams.end(market, stream, cause)
        else:
            streams.withdraw(market, stream, taken, cause)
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
