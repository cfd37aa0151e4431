"""How a stream comes to a trade or an end: the accept, last look and the collateral test."""

from decimal import Decimal

from msgspec.structs import replace

from auctions.engine import checks, editions, legs, penalties, publication, quotes, trades
from auctions.engine.commands import OPPOSITE, QuoteSide, Side
from auctions.engine.events import (
    AcceptOutcome,
    AcceptResolved,
    Bbo,
    Cause,
    Offence,
    QuoteAccepted,
    StreamEnded,
    StreamOpened,
    TradePublished,
)
from auctions.engine.market import Market
from auctions.engine.state import MS, LastLook, Quote, Stream

CONSUMER_SIDE: dict[QuoteSide, Side] = {"ask": "buy", "bid": "sell"}


def opened_event(stream: Stream, bbo: Bbo, market: Market | None = None) -> StreamOpened:
    """Given the `market`, it has a strategy's legs."""
    with_legs = market if market and editions.has_free_form_strategies(market) else None
    return StreamOpened(
        stream.opened_ns,
        stream.number,
        stream.symbol,
        stream.consumer,
        stream.quantity,
        stream.direction,
        stream.duration_ms,
        stream.ends_ns,
        stream.speed_bump_ms,
        stream.auto_confirm,
        stream.rules.last_look_ms,
        bbo,
        stream.product.test,
        legs.for_notice(with_legs.instruments[stream.symbol], stream.quantity) if with_legs else (),
    )


def accepted_event(at_ns: int, stream: Stream, quote: Quote, ends_ns: int | None) -> QuoteAccepted:
    side = CONSUMER_SIDE[quote.side]
    return QuoteAccepted(
        at_ns, stream.number, stream.symbol, stream.dealer, quote.provider, side, quote.price, ends_ns
    )


def accept(market: Market, stream: Stream, quote: Quote) -> None:
    stream.excused = ()
    ends_ns = None if quote.firm else market.now_ns + stream.rules.last_look_ms * MS
    market.events.append(accepted_event(market.now_ns, stream, quote, ends_ns))
    if ends_ns is None:
        confirm(market, stream, quote)
    else:
        stream.last_look = LastLook(quote.provider.account, quote.side, market.now_ns, ends_ns)
        market.deadlines.set(("last_look", "", stream.number), ends_ns)


def confirm(market: Market, stream: Stream, quote: Quote) -> None:
    side, consumer, provider = CONSUMER_SIDE[quote.side], stream.consumer.account, quote.provider.account
    parties: list[tuple[str, Side]] = [(consumer, side)]
    if not quotes.is_funded(stream, quote.firm):
        parties.append((provider, OPPOSITE[side]))
    short = tuple(
        account for account, does in parties if not covered(market, stream, account, does, quote.price)
    )
    _resolve(market, stream, quote, "collateral" if short else "traded", short)
    if not short:
        _trade(market, stream, quote)
        return
    if provider in short:
        quotes.remove(market, stream, quote, "collateral")
    if consumer in short:
        end(market, stream, "collateral")
    for account in short:
        penalties.punish(market, stream, account, "collateral")
    if consumer not in short:
        _go_on(market, stream)


def decline(market: Market, stream: Stream, quote: Quote, offence: Offence) -> None:
    _resolve(market, stream, quote, offence)
    disconnected = quote.doomed_by == "disconnect" and editions.records_disconnect_in_last_look(market)
    quotes.remove(market, stream, quote, "disconnect" if disconnected else offence)
    penalties.punish(market, stream, quote.provider.account, offence)
    _go_on(market, stream)


def lapse(market: Market, number: int, outage_ns: int) -> None:
    stream = market.streams[number]
    look, quote = stream.last_look, stream.under_last_look()
    assert look is not None and quote is not None
    if look.since_ns < outage_ns:
        withdraw(market, stream, [quote], "restart")
    else:
        decline(market, stream, quote, "lapsed")


def withdraw(market: Market, stream: Stream, taken: list[Quote], cause: Cause) -> None:
    """Take quotes away, speed bump or last look or not, and without penalty."""
    for quote in taken:
        if quote is stream.under_last_look():
            _resolve(market, stream, quote, "cancelled")
        quotes.remove(market, stream, quote, cause)
    if taken:
        _go_on(market, stream)


def run_out(market: Market, stream: Stream, cause: Cause = "expired") -> None:
    if stream.last_look:
        if not stream.overdue and editions.records_disconnect_in_last_look(market):
            stream.overdue_cause = cause
        stream.overdue = True
    else:
        end(market, stream, cause)


def end(market: Market, stream: Stream, cause: Cause) -> None:
    if pending := stream.under_last_look():
        _resolve(market, stream, pending, "cancelled")
    for quote in stream.all_quotes():
        quotes.remove(market, stream, quote, "stream_ended")
    del market.streams[stream.number]
    market.open_streams[stream.consumer.member, stream.product.code] -= 1
    market.deadlines.clear(("stream", "", stream.number))
    market.events.append(
        StreamEnded(market.now_ns, stream.number, stream.symbol, stream.consumer, cause, stream.product.test)
    )


def publish(market: Market, number: int) -> None:
    trade = market.unpublished.pop(number)
    market.published_trades.add(trade.trade)
    market.events.append(TradePublished(market.now_ns, trade))


def covered(market: Market, stream: Stream, account: str, side: Side, price: Decimal) -> bool:
    instrument = market.instruments[stream.symbol]
    return not checks.block_shortfall(
        market, instrument, stream.product, account, side, price, stream.quantity
    )


def _resolve(
    market: Market, stream: Stream, quote: Quote, outcome: AcceptOutcome, short: tuple[str, ...] = ()
) -> None:
    stream.last_look = None
    market.deadlines.clear(("last_look", "", stream.number))
    market.events.append(
        AcceptResolved(
            market.now_ns,
            stream.number,
            stream.symbol,
            stream.dealer,
            quote.provider,
            CONSUMER_SIDE[quote.side],
            quote.price,
            outcome,
            short,
        )
    )


def _trade(market: Market, stream: Stream, quote: Quote) -> None:
    consumer, provider = (replace(party, filled=stream.quantity) for party in (stream.dealer, quote.provider))
    buy, sell = (consumer, provider) if quote.side == "ask" else (provider, consumer)
    step = "firm" if quote.firm else "last_look"
    trade = trades.register(
        market,
        stream.symbol,
        buy,
        sell,
        quote.price,
        stream.quantity,
        "rfs",
        step,
        stream.number,
        quote.legs,
        (quote.side == "bid", quote.side == "ask"),
    )
    trades.count_passive(
        market, provider.account, stream.symbol, quotes.PROVIDER_SIDE[quote.side], stream.quantity, quote=True
    )
    quotes.remove(market, stream, quote, "traded")
    end(market, stream, "traded")
    if stream.rules.publish and publication.deferral(stream.product, stream.quantity):
        publication.schedule(market, stream.product, [trade], at_least_ms=stream.rules.publish_delay_ms)
    elif stream.rules.publish:
        market.unpublished[stream.number] = trade
        market.deadlines.set(
            ("publish", "", stream.number), market.now_ns + stream.rules.publish_delay_ms * MS
        )


def _go_on(market: Market, stream: Stream) -> None:
    if stream.overdue and not stream.last_look:
        end(market, stream, stream.overdue_cause)
    else:
        quotes.show_best(market, stream)
