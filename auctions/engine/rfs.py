"""Request for Stream, after Moscow Exchange: the consumer's and the providers' commands."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from auctions.engine import (
    checks,
    collars,
    editions,
    legs,
    penalties,
    quotes,
    stream_cancellations,
    streams,
    trades,
    walls,
)
from auctions.engine.answers import Ack, Refusal
from auctions.engine.commands import (
    QuoteSide,
    RfsAccept,
    RfsClose,
    RfsConfirm,
    RfsDecline,
    RfsOpen,
    RfsQuote,
    RfsQuoteCancel,
)
from auctions.engine.events import Party
from auctions.engine.facility import Facility
from auctions.engine.market import Market
from auctions.engine.records import rfs as records
from auctions.engine.reference import Product
from auctions.engine.state import MS, Commitment, Quote, Sender, Stream


def open_stream(market: Market, sender: Sender, command: RfsOpen) -> Ack:
    instrument, product = checks.instrument(market, sender, command.symbol)
    checks.account(market, sender, command.account)
    checks.not_walled_off(market, sender, command.account)
    rules = checks.facility(product.rfs, "Request for Stream", product)
    checks.certified(market, sender, product, "rfs_consumer")

    checks.quantity(command.quantity)
    checks.min_volume(command.quantity, rules.min_volume)
    checks.size(product, command.quantity, collars.fair_price(market, instrument))
    if command.duration_ms not in rules.durations_ms:
        choices = ", ".join("null (to the close)" if ms is None else str(ms) for ms in rules.durations_ms)
        raise Refusal("bad_duration", f"The duration in ms must be one of: {choices}.", "duration_ms")
    if command.speed_bump_ms not in rules.speed_bumps_ms:
        choices = ", ".join(map(str, rules.speed_bumps_ms))
        raise Refusal("bad_speed_bump", f"The speed bump in ms must be one of: {choices}.", "speed_bump_ms")

    checks.trading(market, instrument)
    penalties.check_not_timed_out(market, command.account, command.symbol)
    _check_stream_limit(market, sender.member, product)
    collars.leg_collar(market, instrument, product)
    if product.controls.consumer_first:
        checks.could_trade(market, instrument, product, command.account, command.direction, command.quantity)

    number = market.next_auction(instrument, "stream")
    market.open_streams[sender.member, product.code] += 1
    ends_ns = market.closes_ns.get(product.code)
    if command.duration_ms is not None:
        ends_ns = market.now_ns + command.duration_ms * MS
        market.deadlines.set(("stream", "", number), ends_ns)
    stream = market.streams[number] = Stream(
        number,
        command.symbol,
        Party(
            sender.member,
            command.account,
            sender.itm,
            command.id,
            "request",
            command.quantity,
            0,
            command.codes(),
        ),
        command.direction,
        market.now_ns,
        command.duration_ms,
        ends_ns,
        command.speed_bump_ms,
        command.auto_confirm,
        product,
        rules,
        market.penalty_table,
        sender.session,
    )
    market.events.append(streams.opened_event(stream, market.bbo(command.symbol), market))
    return Ack(command.id, stream=number)


def quote(market: Market, sender: Sender, command: RfsQuote) -> None:
    account = command.account
    stream = _as_provider(market, sender, command.stream, account)
    instrument, product = market.instruments[stream.symbol], stream.product
    checks.certified(market, sender, product, "rfs_provider")
    if account == stream.consumer.account:
        raise Refusal(
            "self_trade", f"Account {account} asked for this stream, so it cannot quote.", "account"
        )
    checks.not_self_match(market, product, account, stream.consumer.account, "account")

    prices = _quoted_prices(market, stream, command)
    if command.legs and len(prices) > 1:
        raise Refusal("legs_inconsistent", "Legs add up to one price. Quote each side with its own.", "legs")
    legs.check(
        market, instrument, command.legs, next(iter(prices.values())), stream.quantity, stream.rules.tick
    )
    firm = stream.auto_confirm if command.auto_confirm is None else command.auto_confirm
    if command.lifetime_ms is not None and command.lifetime_ms < (shortest := max(1, stream.speed_bump_ms)):
        raise Refusal("lifetime_too_short", f"The lifetime must be at least {shortest} ms.", "lifetime_ms")
    if stream.auto_confirm and not firm:
        raise Refusal("auto_confirm_required", "This stream takes firm quotes only.", "auto_confirm")
    _check_not_crossed(stream, account, prices)

    penalties.check_not_timed_out(market, account, stream.symbol)
    checks.not_frozen(market, account, product.code)
    moved = [old for old in stream.quotes_of(account) if old.side in prices]
    _check_not_pending(stream, moved)
    for old in moved:
        worse = prices[old.side] < old.price if old.side == "bid" else prices[old.side] > old.price
        if worse or (old.firm and not firm):
            _check_bump_over(market, old)
    for side, price in prices.items():
        collars.collar(market, instrument, product, price, side)
    collars.leg_collar(market, instrument, product, command.legs)
    if quotes.is_funded(stream, firm):
        _check_funded(market, stream, account, prices, moved)

    now_ns, priority = market.now_ns, market.next_priority()
    provider = Party(
        sender.member, account, sender.itm, command.id, "quote", stream.quantity, 0, command.codes()
    )
    bump_ends_ns = now_ns + stream.speed_bump_ms * MS
    expires_ns = None if command.lifetime_ms is None else now_ns + command.lifetime_ms * MS
    for side, price in prices.items():
        new = Quote(
            provider,
            side,
            price,
            firm,
            priority,
            now_ns,
            bump_ends_ns,
            expires_ns,
            sender.session,
            legs=command.legs,
        )
        quotes.place(market, stream, new)
    quotes.show_best(market, stream)


def cancel_quote(market: Market, sender: Sender, command: RfsQuoteCancel) -> None:
    stream = _as_provider(market, sender, command.stream, command.account)
    taken = [each for each in stream.quotes_of(command.account) if command.side in (None, each.side)]
    if not taken:
        what = command.side or "quote"
        raise Refusal("no_quote", f"Account {command.account} has no {what} in stream {stream.number}.")
    _check_not_pending(stream, taken)
    for each in taken:
        _check_bump_over(market, each)
    streams.withdraw(market, stream, taken, "requested")


def accept(market: Market, sender: Sender, command: RfsAccept) -> None:
    stream = _as_consumer(market, sender, command.stream)
    checks.certified(market, sender, stream.product, "rfs_consumer")
    side = checks.accepted_side(stream.direction, command.side, "stream")
    if command.quantity not in (None, stream.quantity):
        raise Refusal(
            "bad_quantity", f"A stream trades all of its {stream.quantity} lots or none.", "quantity"
        )
    seen = checks.price(command.price, market.instruments[stream.symbol], stream.product, stream.rules.tick)

    _check_no_last_look(stream)
    wanted: QuoteSide = "ask" if side == "buy" else "bid"
    best = quotes.best(stream, wanted, command.firm_only)
    what = f"firm {wanted}" if command.firm_only else wanted
    if best is None:
        raise Refusal("no_quote", f"There is no {what} in stream {stream.number} now.")
    if best.price > seen if side == "buy" else best.price < seen:
        raise Refusal("price_moved", f"The best {what} is now {best.price:f}, not {seen:f}.", "price")
    account = stream.consumer.account
    if stream.product.controls.consumer_first and not streams.covered(
        market, stream, account, side, best.price
    ):
        raise checks.short_of_collateral(account)

    if editions.names_accepting_itm(market):
        stream.accepted_by = trades.as_accepted(stream.consumer, sender, command)
    streams.accept(market, stream, best)


def answer_last_look(market: Market, sender: Sender, command: RfsConfirm | RfsDecline) -> None:
    stream = _as_provider(market, sender, command.stream, command.account)
    checks.certified(market, sender, stream.product, "rfs_provider")
    pending = stream.under_last_look()
    if pending is None or pending.provider.account != command.account:
        message = f"No accept in stream {stream.number} is waiting for account {command.account}."
        raise Refusal("no_last_look", message)
    if isinstance(command, RfsConfirm):
        pending.provider = replace(pending.provider, codes=command.codes(pending.provider.codes))
        streams.confirm(market, stream, pending)
    else:
        streams.decline(market, stream, pending, "declined")


def close_stream(market: Market, sender: Sender, command: RfsClose) -> None:
    stream = _as_consumer(market, sender, command.stream)
    _check_no_last_look(stream)
    streams.end(market, stream, "requested")


def _as_consumer(market: Market, sender: Sender, number: int) -> Stream:
    stream = market.streams.get(number)
    if (
        stream is None
        or stream.consumer.member != sender.member
        or not sender.may_use(stream.consumer.account)
        or walls.hides(market, sender.member, sender.accounts, stream.consumer.account)
    ):
        raise Refusal("unknown_stream", f"You have no open stream numbered {number}.", "stream")
    return stream


def _as_provider(market: Market, sender: Sender, number: int, code: str) -> Stream:
    """`not_lp` comes before `unknown_stream`, so that a member who is not told of streams cannot probe."""
    account = checks.account(market, sender, code)
    stream = market.streams.get(number)
    if stream and not market.listed(stream.symbol, sender.member):
        stream = None
    if not account.lp and not (stream and stream.product.test):
        raise Refusal("not_lp", f"Account {code} is not an approved liquidity provider.", "account")
    if stream is None:
        raise Refusal("unknown_stream", f"No open stream is numbered {number}.", "stream")
    return stream


def _quoted_prices(market: Market, stream: Stream, command: RfsQuote) -> dict[QuoteSide, Decimal]:
    given: dict[QuoteSide, Decimal | None] = {"bid": command.bid, "ask": command.ask}
    prices = {side: price for side, price in given.items() if price is not None}
    for side in prices:
        if stream.direction not in (streams.CONSUMER_SIDE[side], "both"):
            raise Refusal(
                "wrong_side", f"The consumer wants to {stream.direction}, so leave out the {side}.", side
            )
    for side, price in prices.items():
        prices[side] = checks.price(
            price, market.instruments[stream.symbol], stream.product, stream.rules.tick, side
        )
        checks.size(stream.product, stream.quantity, price)
    return prices


def _check_not_crossed(stream: Stream, account: str, prices: dict[QuoteSide, Decimal]) -> None:
    both = {old.side: old.price for old in stream.quotes_of(account)} | prices
    if len(both) == 2 and both["bid"] >= both["ask"]:
        message = f"Your bid, {both['bid']:f}, must be below your ask, {both['ask']:f}."
        raise Refusal("crossed_quote", message, next(iter(prices)))


def _check_no_last_look(stream: Stream) -> None:
    if stream.last_look:
        raise Refusal("accept_pending", "An accept is in its last look. Wait for the outcome.")


def _check_not_pending(stream: Stream, touched: list[Quote]) -> None:
    if stream.under_last_look() in touched:
        raise Refusal("accept_pending", "This quote has been accepted. Confirm or decline it.")


def _check_bump_over(market: Market, old: Quote) -> None:
    left_ms = -((market.now_ns - old.bump_ends_ns) // MS)
    if left_ms > 0:
        message = (
            f"Your {old.side} is inside its speed bump for another {left_ms} ms. You may only improve it."
        )
        raise Refusal("speed_bump", message, old.side)


def _check_stream_limit(market: Market, member: str, product: Product) -> None:
    limit = product.controls.stream_limit
    if limit is not None and market.open_streams[member, product.code] >= limit:
        raise Refusal(
            "queue_full", f"A member may have {limit} streams open in {product.code}. Close one first."
        )


def _check_funded(
    market: Market, stream: Stream, account: str, prices: dict[QuoteSide, Decimal], moved: list[Quote]
) -> None:
    new = [(quotes.PROVIDER_SIDE[side], price, stream.quantity) for side, price in prices.items()]
    old = [(quotes.PROVIDER_SIDE[each.side], each.price, stream.quantity) for each in moved if each.firm]
    if checks.shortfall(market, market.instruments[stream.symbol], stream.product, account, new, old):
        message = f"Account {account} has too little collateral for a firm quote of {stream.quantity} lots."
        raise Refusal("insufficient_collateral", message, "auto_confirm")


def _funded_quotes(market: Market) -> Iterator[Commitment]:
    for stream in market.streams.values():
        yield from (
            quotes.commitment(stream, each)
            for each in stream.all_quotes()
            if quotes.is_funded(stream, each.firm)
        )


def _count_streams(market: Market) -> None:
    market.open_streams.update((each.consumer.member, each.product.code) for each in market.streams.values())


def _read_section(section: dict[str, Any], underlying: str) -> dict[str, Any]:
    """`min_volume` may be a table by underlying, and defaults to Moscow Exchange's."""
    minimum = section.get("min_volume", {})
    if isinstance(minimum, dict):
        minimum = (records.RFS_MIN_VOLUMES | minimum).get(underlying, records.RFS_DEFAULT_MIN_VOLUME)
    return section | {"min_volume": minimum}


FACILITY = Facility(
    code="rfs",
    label="RFS",
    title="Request for Stream",
    public=False,
    trade_id=lambda market, stream: f"S{stream}",
    number_field="stream",
    rules=records.RfsRules,
    read_section=_read_section,
    funded=_funded_quotes,
    restore=_count_streams,
    commands={
        RfsOpen: open_stream,
        RfsQuote: quote,
        RfsQuoteCancel: cancel_quote,
        RfsAccept: accept,
        RfsConfirm: answer_last_look,
        RfsDecline: answer_last_look,
        RfsClose: close_stream,
    },
    event_union=records.Events,
    deadlines={
        "stream": lambda market, due: streams.run_out(market, market.streams[due.number]),
        "bid": lambda market, due: quotes.expire(market, due.number, "bid", due.name),
        "ask": lambda market, due: quotes.expire(market, due.number, "ask", due.name),
        "last_look": lambda market, due: streams.lapse(market, due.number, due.outage_ns),
        "publish": lambda market, due: streams.publish(market, due.number),
    },
    end_auctions=stream_cancellations.end_auctions,
    cancel_party=stream_cancellations.cancel_party,
    cancel_quotes=stream_cancellations.cancel_quotes,
    pull_quotes=stream_cancellations.pull_quotes,
    disconnect=stream_cancellations.disconnect,
    provider_role="rfs_provider",
    withdraw_provider=stream_cancellations.withdraw_provider,
    new_day=stream_cancellations.new_day,
    trade_cancelled=stream_cancellations.drop_publication,
)
