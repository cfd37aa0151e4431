"""Block RFQ, after Deribit and Eurex EnLight: the consumer's and the providers' commands."""

from collections.abc import Callable
from decimal import Decimal

from auctions.engine import block_requests, checks, collars, collateral, handles, legs, trades, walls
from auctions.engine.answers import Ack, Refusal
from auctions.engine.block_fills import best_fill
from auctions.engine.block_requests import WANTED, BlockQuote, Request, state
from auctions.engine.commands import QuoteSide, Side
from auctions.engine.deadlines import Due
from auctions.engine.events import Cause, Party
from auctions.engine.facility import Chosen, Covers, Facility, Owned, Stop
from auctions.engine.market import Market
from auctions.engine.quotes import PROVIDER_SIDE
from auctions.engine.records import block_rfq as records
from auctions.engine.records.block_rfq import (
    BlockAcceptWaiting,
    BlockRequestOpened,
    BlockRfqAccept,
    BlockRfqClose,
    BlockRfqOpen,
    BlockRfqQuote,
    BlockRfqQuoteCancel,
)
from auctions.engine.reference import Instrument
from auctions.engine.state import MS, Sender


def directory(market: Market, member: str, instrument: Instrument | None = None) -> list[str]:
    """Whom `member` can ask: the other members with an LP account, or in a test product all of them."""
    test = instrument is not None and market.products[instrument.product].test
    return sorted(
        code
        for code in market.members
        if code != member
        and (test or market.lp_accounts_of.get(code))
        and (instrument is None or instrument.visible_to(code))
    )


def open_request(market: Market, sender: Sender, command: BlockRfqOpen) -> Ack:
    instrument, product = checks.instrument(market, sender, command.symbol)
    checks.account(market, sender, command.account)
    checks.not_walled_off(market, sender, command.account)
    rules = checks.facility(product.block_rfq, "Block RFQ", product)
    providers = directory(market, sender.member, instrument)
    if command.providers is not None:
        if strangers := sorted(set(command.providers) - set(providers)):
            raise Refusal(
                "unknown_provider", f"{strangers[0]} is not another member with an LP account.", "providers"
            )
        providers = sorted(set(command.providers))
    checks.quantity(command.quantity)
    checks.whole_hedge(instrument, product, command.quantity)
    checks.min_volume(command.quantity, rules.min_volume)
    checks.size(product, command.quantity, collars.fair_price(market, instrument))
    if len(providers) < (fewest := 1 if command.disclosed else max(1, rules.anonymous_min_providers)):
        how = "" if command.disclosed else ", or disclose who you are"
        raise Refusal("too_few_providers", f"Ask at least {fewest} of the providers{how}.", "providers")
    checks.trading(market, instrument)
    limit = product.controls.stream_limit
    if limit is not None and market.open_requests[sender.member, product.code] >= limit:
        raise Refusal(
            "queue_full", f"A member may have {limit} requests open in {product.code}. Close one first."
        )
    collars.leg_collar(market, instrument, product)
    if product.controls.consumer_first:
        checks.could_trade(market, instrument, product, command.account, command.direction, command.quantity)

    now_ns, secret = market.now_ns, handles.secret(market.now_ns, sender, command.id)
    opened = BlockRequestOpened(
        now_ns,
        handles.handle(secret),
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
        command.quantity,
        command.direction,
        tuple(providers),
        command.disclosed,
        now_ns + rules.grace_ms * MS,
        now_ns + rules.life_ms * MS,
        rules.min_quote,
        state(market).ratios.get(sender.member, "new"),
        market.bbo(command.symbol),
        legs.for_notice(instrument, command.quantity),
        product.test,
    )
    state(market).open[opened.request] = Request(opened, product, rules, secret, sender.session)
    market.open_requests[sender.member, product.code] += 1
    market.deadlines.set(("block_request", opened.request, 0), opened.ends_ns)
    market.deadlines.set(("block_grace", opened.request, 0), opened.grace_ends_ns)
    market.events.append(opened)
    return Ack(command.id, request=opened.request)


def quote(market: Market, sender: Sender, command: BlockRfqQuote) -> None:
    account, side = command.account, command.side
    request = _as_provider(market, sender, command.request, account)
    opened, product = request.opened, request.product
    instrument = market.instruments[opened.symbol]
    checks.certified(market, sender, product, "block_rfq_provider")
    if opened.direction == PROVIDER_SIDE[side]:
        raise Refusal(
            "wrong_side", f"The consumer wants to {opened.direction}, so it needs no {side}.", "side"
        )
    quantity = opened.quantity if command.quantity is None else command.quantity
    _check_quantity(request, instrument, quantity, command.all_or_none)
    price = checks.price(command.price, instrument, product, request.rules.tick)
    checks.min_volume(quantity, request.rules.min_quote)
    checks.size(product, quantity, price)
    legs.check(market, instrument, command.legs, price, quantity, request.rules.tick)
    if command.lifetime_ms is not None and command.lifetime_ms < 1:
        raise Refusal("lifetime_too_short", "The lifetime must be at least 1 ms.", "lifetime_ms")
    _check_not_crossed(request, account, side, price)
    checks.not_frozen(market, account, product.code)
    collars.collar(market, instrument, product, price)
    collars.leg_collar(market, instrument, product, command.legs)
    old = request.quotes(side).get(account)
    replaced = [(PROVIDER_SIDE[side], old.price, old.quantity)] if old else []
    if checks.shortfall(
        market, instrument, product, account, [(PROVIDER_SIDE[side], price, quantity)], replaced
    ):
        raise checks.short_of_collateral(account)

    provider = Party(sender.member, account, sender.itm, command.id, "quote", quantity, 0, command.codes())
    expires_ns = None if command.lifetime_ms is None else market.now_ns + command.lifetime_ms * MS
    new = BlockQuote(
        provider,
        side,
        price,
        quantity,
        command.all_or_none,
        command.legs,
        market.now_ns,
        expires_ns,
        sender.session,
    )
    block_requests.place(market, request, new)


def cancel_quote(market: Market, sender: Sender, command: BlockRfqQuoteCancel) -> None:
    request = _as_provider(market, sender, command.request, command.account)
    sides = [side for side in PROVIDER_SIDE if command.side in (None, side)]
    taken = [own for side in sides if (own := request.quotes(side).get(command.account))]
    if not taken:
        raise Refusal(
            "no_quote", f"Account {command.account} has no {command.side or 'quote'} in this request."
        )
    block_requests.remove(market, request, taken, "requested")


def accept(market: Market, sender: Sender, command: BlockRfqAccept) -> None:
    request = _as_consumer(market, sender, command.request)
    opened, product = request.opened, request.product
    instrument = market.instruments[opened.symbol]
    side = checks.accepted_side(opened.direction, command.side, "request")
    limit = checks.price(command.price, instrument, product, request.rules.tick)
    in_grace, consumer = request.shown is None, trades.as_accepted(opened.consumer, sender, command)
    ranked = [] if in_grace else request.ranked(WANTED[side])
    if fill := best_fill(ranked, opened.quantity, side, limit):
        _check_covered(market, request, side, [(each.price, lots) for each, lots in fill], working=False)
        block_requests.trade(market, request, consumer, side, fill)
    elif command.wait:
        checks.size(product, opened.quantity, limit)
        collars.collar(market, instrument, product, limit)
        _check_covered(market, request, side, [(limit, opened.quantity)], working=True)
        waiting = BlockAcceptWaiting(market.now_ns, opened.request, opened.symbol, consumer, side, limit)
        block_requests.leave_waiting(market, request, waiting)
    elif in_grace:
        left_ms = -((market.now_ns - opened.grace_ends_ns) // MS)
        raise Refusal(
            "grace_period", f"Providers have another {left_ms} ms to quote. Accept then, or with wait."
        )
    elif best_fill(ranked, opened.quantity, side):
        raise Refusal(
            "price_moved", f"The {opened.quantity} lots cannot be filled at {limit:f} or better now.", "price"
        )
    else:
        raise Refusal("no_quote", f"The {WANTED[side]}s do not add up to {opened.quantity} lots.")


def close_request(market: Market, sender: Sender, command: BlockRfqClose) -> None:
    block_requests.end(market, _as_consumer(market, sender, command.request), "requested")


def _as_consumer(market: Market, sender: Sender, handle: str) -> Request:
    request = state(market).open.get(handle)
    if request is None or request.opened.consumer.member != sender.member:
        raise _unknown(handle)
    account = request.opened.consumer.account
    if not sender.may_use(account) or walls.hides(market, sender.member, sender.accounts, account):
        raise _unknown(handle)
    return request


def _as_provider(market: Market, sender: Sender, handle: str, code: str) -> Request:
    """A request that this member was not asked for is, to it, one that does not exist."""
    account = checks.account(market, sender, code)
    request = state(market).open.get(handle)
    if request and sender.member not in request.opened.providers:
        request = None
    if not account.lp and not (request and request.product.test):
        raise Refusal("not_lp", f"Account {code} is not an approved liquidity provider.", "account")
    if request is None:
        raise _unknown(handle)
    return request


def _unknown(handle: str) -> Refusal:
    return Refusal("unknown_request", f"No request is open to you as {handle}.", "request")


def _check_quantity(request: Request, instrument: Instrument, quantity: int, all_or_none: bool) -> None:
    checks.quantity(quantity)
    asked = request.opened.quantity
    if quantity > asked or (all_or_none and quantity != asked):
        what = "An all-or-none quote is for exactly" if all_or_none else "A quote is for at most"
        raise Refusal("bad_quantity", f"{what} the request's {asked} lots.", "quantity")
    checks.whole_hedge(instrument, request.product, quantity)


def _check_not_crossed(request: Request, account: str, side: QuoteSide, price: Decimal) -> None:
    if other := request.quotes("ask" if side == "bid" else "bid").get(account):
        bid, ask = (price, other.price) if side == "bid" else (other.price, price)
        if bid >= ask:
            raise Refusal("crossed_quote", f"Your bid, {bid:f}, must be below your ask, {ask:f}.", "price")


def _check_covered(
    market: Market, request: Request, side: Side, parts: list[tuple[Decimal, int]], working: bool
) -> None:
    """Test the consumer for a trade now, or for an accept left `working`; either replaces one that waits."""
    opened, old = request.opened, request.waiting
    instrument, valuation = market.instruments[opened.symbol], market.collateral.valuations[opened.symbol]
    changes = (
        collateral.working(instrument, side, 0, opened.quantity)
        if working
        else collateral.traded(instrument, side, opened.quantity)
    )
    loss = sum(valuation.loss(side, price, lots) for price, lots in parts)
    if old is not None:
        changes += collateral.working(instrument, old.side, opened.quantity, 0)
        loss -= valuation.loss(old.side, old.price, opened.quantity)
    if not opened.test and not market.collateral.covers(opened.consumer.account, changes, loss):
        raise checks.short_of_collateral(opened.consumer.account)


def _end_requests(market: Market, chosen: Callable[[Request], bool], cause: Cause) -> None:
    for request in list(filter(chosen, state(market).open.values())):
        block_requests.end(market, request, cause)


def _end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    _end_requests(market, lambda request: covers(market.instruments[request.opened.symbol]), cause)


def _cancel_party(market: Market, stop: Stop) -> None:
    def is_theirs(request: Request) -> bool:
        return any(each and stop.owned(each.consumer) for each in (request.opened, request.waiting))

    _end_requests(market, is_theirs, stop.cause)
    _cancel_quotes(market, lambda symbol, provider, session: stop.owned(provider), stop.cause)


def _cancel_quotes(market: Market, chosen: Chosen, cause: Cause) -> None:
    for request in state(market).open.values():
        taken = [
            each
            for each in request.all_quotes()
            if chosen(request.opened.symbol, each.provider, each.session)
        ]
        block_requests.remove(market, request, taken, cause)


def _withdraw_provider(market: Market, owned: Owned, cause: Cause) -> None:
    _cancel_quotes(
        market, lambda symbol, provider, _: owned(provider) and not market.product_of(symbol).test, cause
    )


def _expire_quote(market: Market, due: Due, side: QuoteSide) -> None:
    request = state(market).open[str(due.number)]
    block_requests.remove(market, request, [request.quotes(side)[due.name]], "expired")


def _count_requests(market: Market) -> None:
    market.open_requests.update(
        (each.opened.consumer.member, each.product.code) for each in state(market).open.values()
    )


FACILITY = Facility(
    code="block_rfq",
    label="Block RFQ",
    title="Block RFQ",
    public=False,
    trade_id=block_requests.trade_id,
    number_field="request",
    rules=records.BlockRfqRules,
    state=block_requests.Requests,
    funded=lambda market: [
        each
        for request in state(market).open.values()
        if not request.opened.test
        for each in block_requests.commitments(request)
    ],
    restore=_count_requests,
    commands={
        BlockRfqOpen: open_request,
        BlockRfqQuote: quote,
        BlockRfqQuoteCancel: cancel_quote,
        BlockRfqAccept: accept,
        BlockRfqClose: close_request,
    },
    event_union=records.Events,
    deadlines={
        "block_request": lambda market, due: block_requests.end(
            market, state(market).open[due.name], "expired"
        ),
        "block_grace": lambda market, due: block_requests.end_grace(market, state(market).open[due.name]),
        "block_ladder": lambda market, due: block_requests.show_now(market, state(market).open[due.name]),
        "block_bid": lambda market, due: _expire_quote(market, due, "bid"),
        "block_ask": lambda market, due: _expire_quote(market, due, "ask"),
    },
    end_auctions=_end_auctions,
    cancel_party=_cancel_party,
    cancel_quotes=_cancel_quotes,
    disconnect=lambda market, session: _end_requests(
        market, lambda each: each.session == session, "disconnect"
    ),
    pull_quotes=lambda market, chosen, through_bump: _cancel_quotes(market, chosen, "protection"),
    provider_role="block_rfq_provider",
    withdraw_provider=_withdraw_provider,
    new_day=block_requests.rate_consumers,
)
