"""Request for Cross, after Euronext: the queue, the response period and its end."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from auctions.engine import checks, collars, legs, matching
from auctions.engine.allocation import Allocation, Match, Terms
from auctions.engine.answers import Ack, Refusal
from auctions.engine.book import better
from auctions.engine.commands import LegPrice, Rfc, RfcResponse, Side
from auctions.engine.events import (
    Bbo,
    Cause,
    Entrant,
    OrderStatus,
    RfcAllocated,
    RfcEnded,
    RfcQueued,
    RfcStarted,
)
from auctions.engine.facility import Covers, Facility, OrderHandling, Stop
from auctions.engine.market import Market
from auctions.engine.records import rfc as records
from auctions.engine.reference import Product
from auctions.engine.state import MS, RfcAuction, Sender, Working

_COMMITTED = "An RFC cannot be amended or cancelled once it is sent."


def submit(market: Market, sender: Sender, command: Rfc) -> Ack:
    instrument, product = checks.instrument(market, sender, command.symbol)
    checks.account(market, sender, command.buy_account, "buy_account")
    checks.account(market, sender, command.sell_account, "sell_account")
    rules = checks.facility(product.rfc, "Request for Cross", product)
    checks.not_free_form(market, instrument)
    checks.certified(market, sender, product, "rfc_initiator")
    checks.not_self_match(market, product, command.buy_account, command.sell_account, "sell_account")

    checks.quantity(command.quantity)
    checks.whole_hedge(instrument, product, command.quantity)
    price = checks.price(command.price, instrument, product, rules.tick)
    checks.min_volume(command.quantity, rules.min_volume)
    checks.size(product, command.quantity, price)
    if instrument.legs and not command.legs:
        raise Refusal("legs_required", "An RFC on a strategy needs every leg's price and quantity.", "legs")
    legs.check(market, instrument, command.legs, price, command.quantity, rules.tick)

    checks.trading(market, instrument)
    if command.symbol in market.windows:
        raise Refusal(
            "cross_in_progress", f"A Cross Window is open in {command.symbol}. Wait for it to close."
        )
    _check_bbo(market, product, command.symbol, price)
    collars.collar(market, instrument, product, price)
    collars.leg_collar(market, instrument, product, command.legs)
    _check_queue(market, sender, product, command.symbol)
    buy = _working(sender, command, command.buy_account, "buy", price, None)
    sell = _working(sender, command, command.sell_account, "sell", price, None)
    checks.covered(market, instrument, product, buy, sell)

    number = buy.auction = sell.auction = market.next_auction(instrument, "rfc")
    auction = RfcAuction(number, buy, sell, sender.draw, product, rules, market.now_ns)
    queue = market.rfcs.setdefault(command.symbol, [])
    for side in (buy, sell):
        matching.admit(market, side, "queued" if queue else "working")
    queue.append(auction)
    if len(queue) == 1:
        _start(market, auction)
    else:
        market.events.append(queued_event(auction))
    return Ack(command.id, auction=number)


def respond(market: Market, sender: Sender, command: RfcResponse) -> Ack:
    instrument, product = checks.instrument(market, sender, command.symbol)
    checks.account(market, sender, command.account)
    auction = _running(market, command.symbol, command.auction)
    if auction:
        product = auction.product
    rules = checks.facility(product.rfc, "Request for Cross", product)
    checks.not_free_form(market, instrument)
    checks.certified(market, sender, product, "rfc_responder")
    if auction and auction.buy.itm == sender.itm:
        raise Refusal("same_itm", f"{sender.itm} started this RFC. Respond from another ITM.")

    checks.quantity(command.quantity)
    checks.whole_hedge(instrument, product, command.quantity)
    price = checks.price(command.price, instrument, product, rules.tick)
    checks.min_volume(command.quantity, rules.response_min_volume)
    checks.size(product, command.quantity, price)
    legs.check(market, instrument, command.legs, price, command.quantity, rules.tick)

    checks.trading(market, instrument)
    checks.not_frozen(market, command.account, product.code)
    if auction is None:
        which = "No RFC is" if command.auction is None else f"RFC {command.auction} is not"
        raise Refusal("no_active_rfc", f"{which} running in {command.symbol}.")
    collars.collar(market, instrument, product, price)
    collars.leg_collar(market, instrument, product, command.legs)
    response = _working(sender, command, command.account, command.side, price, auction.number)
    checks.covered(market, instrument, product, response)

    response.priority = market.next_priority()
    auction.responses[response.priority] = response
    matching.admit(market, response)
    return Ack(command.id, auction=auction.number)


def withdraw_response(market: Market, response: Working, cause: Cause) -> None:
    del market.rfcs[response.symbol][0].responses[response.priority]
    matching.remove(market, response, cause)


def end_period(market: Market, symbol: str) -> None:
    auction = market.rfcs[symbol][0]
    bbo = market.bbo(symbol)
    orders = auction.responses | {order.priority: order for order in _joining(market, auction)}
    entrants = tuple(_entrant(market, order) for order in orders.values())
    allocation = Allocation(_terms(market, auction, bbo), entrants)
    market.events.append(
        RfcAllocated(
            market.now_ns,
            auction.number,
            symbol,
            auction.rules.publish,
            bbo,
            entrants,
            tuple(allocation.steps),
        )
    )
    for match in allocation.matches:
        buy = orders[match.buyer.priority] if match.buyer else auction.buy
        sell = orders[match.seller.priority] if match.seller else auction.sell
        start = _starting_legs(match, orders) or auction.buy.legs
        matching.execute(
            market, buy, sell, match.price, match.quantity, "rfc", match.step, auction.number, start
        )
    _end(market, auction, "completed", "unmatched", "unmatched")
    _start_next(market, symbol)


def cancel(market: Market, auction: RfcAuction, cause: Cause) -> None:
    """End a running or queued RFC without trades. Responders are not told why."""
    _end(market, auction, cause, cause, "auction_cancelled")
    if auction.running:
        _start_next(market, auction.buy.symbol)


def queued_event(auction: RfcAuction) -> RfcQueued:
    buy = auction.buy
    return RfcQueued(
        auction.announced_ns, auction.number, buy.symbol, buy.price, buy.quantity, auction.rules.publish
    )


def started_event(auction: RfcAuction, bbo: Bbo) -> RfcStarted:
    buy = auction.buy
    return RfcStarted(
        auction.announced_ns,
        auction.number,
        buy.symbol,
        buy.price,
        buy.quantity,
        buy.party(),
        auction.sell.party(),
        auction.rules,
        auction.period_ms,
        auction.algorithm,
        auction.client_side,
        bbo,
        buy.legs,
    )


def _working(
    sender: Sender, command: Rfc | RfcResponse, account: str, side: Side, price: Decimal, auction: int | None
) -> Working:
    response = isinstance(command, RfcResponse)
    return Working(
        sender.member,
        sender.itm,
        command.id,
        account,
        command.symbol,
        "response" if response else "rfc",
        side,
        price,
        command.quantity,
        command.quantity,
        "fak",
        sender.session,
        auction=auction,
        legs=command.legs,
        codes=command.codes(),
    )


def _running(market: Market, symbol: str, number: int | None) -> RfcAuction | None:
    queue = market.rfcs.get(symbol)
    return queue[0] if queue and number in (None, queue[0].number) else None


def _check_bbo(market: Market, product: Product, symbol: str, price: Decimal) -> None:
    max_age_ms = product.reference_bbo_max_age_ms
    if max_age_ms is not None:
        fed = market.reference_bbos.get(symbol)
        if fed is None or market.now_ns - fed[0] > max_age_ms * MS:
            message = f"There is no reference BBO for {symbol} from the last {max_age_ms} ms. Try again."
            raise Refusal("stale_reference", message)
    bbo = market.bbo(symbol)
    if bbo.bid is not None and price < bbo.bid:
        raise Refusal("outside_bbo", f"Price {price:f} is below the best bid, {bbo.bid:f}.", "price")
    if bbo.ask is not None and price > bbo.ask:
        raise Refusal("outside_bbo", f"Price {price:f} is above the best offer, {bbo.ask:f}.", "price")


def _check_queue(market: Market, sender: Sender, product: Product, symbol: str) -> None:
    if symbol not in market.rfcs:
        return
    queued, controls = market.rfcs[symbol][1:], product.controls
    if controls.queue_limit is not None and len(queued) >= controls.queue_limit:
        raise Refusal(
            "queue_full", f"The queue in {symbol} is at its limit, {controls.queue_limit}. Try again."
        )
    limit = controls.member_queue_limit
    if limit is not None and sum(auction.buy.member == sender.member for auction in queued) >= limit:
        raise Refusal(
            "queue_full", f"A member may queue at most {limit} in {symbol}. Wait for yours to start."
        )


def _start(market: Market, auction: RfcAuction) -> None:
    symbol = auction.buy.symbol
    auction.running, auction.announced_ns = True, market.now_ns
    house_buys, house_sells = market.is_house(auction.buy.account), market.is_house(auction.sell.account)
    if auction.rules.algorithm == "client_best_execution" and house_buys != house_sells:
        auction.client_side = "sell" if house_buys else "buy"
    market.deadlines.set(("rfc", symbol, 0), market.now_ns + auction.period_ms * MS)
    market.events.append(started_event(auction, market.bbo(symbol)))


def _start_next(market: Market, symbol: str) -> None:
    while symbol in market.rfcs:
        auction, product = market.rfcs[symbol][0], market.product_of(symbol)
        if product.rfc is None:
            _end(market, auction, "withdrawn", "withdrawn", "withdrawn")
            continue
        try:
            _check_bbo(market, product, symbol, auction.buy.price)
        except Refusal:
            _end(market, auction, "outside_bbo", "outside_bbo", "outside_bbo")
            continue
        auction.product, auction.rules = product, product.rfc
        for side in (auction.buy, auction.sell):
            market.report(side, "working", "started")
        _start(market, auction)
        return


def _end(market: Market, auction: RfcAuction, cause: Cause, for_sides: Cause, for_responses: Cause) -> None:
    symbol = auction.buy.symbol
    for side in (auction.buy, auction.sell):
        matching.remove(market, side, for_sides)
    for response in auction.responses.values():
        matching.remove(market, response, for_responses)
    market.rfcs[symbol].remove(auction)
    if not market.rfcs[symbol]:
        del market.rfcs[symbol]
    if auction.running:
        market.deadlines.clear(("rfc", symbol, 0))
    market.events.append(RfcEnded(market.now_ns, auction.number, symbol, cause))


def _joining(market: Market, auction: RfcAuction) -> Iterator[Working]:
    """Book orders that take part: those at the cross price or better, or only the better ones."""
    rules, price = auction.rules, auction.buy.price
    if not (rules.book_joins or auction.product.controls.protect_book):
        return
    for orders in market.books[auction.buy.symbol].sides.values():
        for order in orders:
            if not (
                better(order.side, order.price, than=price) or (rules.book_joins and order.price == price)
            ):
                break
            if order.leaves >= rules.response_min_volume:
                yield order


def _entrant(market: Market, order: Working) -> Entrant:
    return Entrant(
        order.member,
        order.account,
        order.itm,
        order.id,
        market.is_house(order.account),
        order.side,
        order.price,
        order.leaves,
        order.priority,
        order.resting,
    )


def _terms(market: Market, auction: RfcAuction, bbo: Bbo) -> Terms:
    controls = auction.product.controls
    return Terms(
        auction.buy.price,
        auction.buy.quantity,
        auction.rules.pickup_percent,
        auction.client_side,
        initiator=auction.buy.member,
        house_sides=tuple(side.side for side in (auction.buy, auction.sell) if market.is_house(side.account)),
        initiator_last=controls.initiator_last,
        self_match_prevention=controls.self_match_prevention,
        uncross_within=bbo if controls.uncross_within_bbo else Bbo(),
        trade_within=bbo if controls.trade_within_bbo else Bbo(),
        round_lot=checks.round_lot(market.instruments[auction.buy.symbol], auction.product),
    )


def _starting_legs(match: Match, orders: dict[int, Working]) -> tuple[LegPrice, ...]:
    """The response's legs; where two responses meet, the earlier one's."""
    priorities = [entrant.priority for entrant in (match.buyer, match.seller) if entrant]
    return orders[min(priorities)].legs if priorities else ()


def _end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    for auction in _last_first(market):
        if covers(market.instruments[auction.buy.symbol]):
            cancel(market, auction, cause)


def _cancel_party(market: Market, stop: Stop) -> None:
    for auction in _last_first(market):
        side = next((side for side in (auction.buy, auction.sell) if stop.owned(side)), None)
        if side and auction.running and stop.binds(auction.product):
            stop.report(market, side, side.symbol, "rfc", auction.number, "auction")
        elif side:
            cancel(market, auction, stop.cause)


def _last_first(market: Market) -> list[RfcAuction]:
    """Each queue from its back, so that nothing about to be cancelled gets a turn."""
    return [auction for symbol in sorted(market.rfcs) for auction in reversed(market.rfcs[symbol])]


def _refuse_cancel(market: Market, side: Working, cause: Cause) -> None:
    raise Refusal("not_cancellable", _COMMITTED, "target")


def _both_sides(market: Market, buy: Working) -> list[tuple[Working, OrderStatus]]:
    auction = next(each for each in market.rfcs[buy.symbol] if each.buy is buy)
    status: OrderStatus = "working" if auction.running else "queued"
    return [(auction.sell, status), (buy, status)]


def _all_working(market: Market) -> Iterator[Working]:
    for queue in market.rfcs.values():
        for auction in queue:
            yield from (auction.buy, auction.sell, *auction.responses.values())


def _read_section(section: dict[str, Any], underlying: str) -> dict[str, Any]:
    """A single figure for `period_ms` is a fixed period."""
    period = section.get("period_ms")
    return section | ({"period_ms": [period, period]} if isinstance(period, int) else {})


FACILITY = Facility(
    code="rfc",
    label="RFC",
    title="Request for Cross",
    public=True,
    number_field="auction",
    rules=records.RfcRules,
    read_section=_read_section,
    working=_all_working,
    commands={Rfc: submit, RfcResponse: respond},
    event_union=records.Events,
    deadlines={"rfc": lambda market, due: end_period(market, due.name)},
    order_kinds={
        "rfc": OrderHandling(
            label="RFC side",
            cancel=_refuse_cancel,
            not_amendable=_COMMITTED,
            initiates=True,
            reports_at_end=True,
            restate=_both_sides,
        ),
        "response": OrderHandling(
            label="RFC response",
            cancel=withdraw_response,
            not_amendable="A response cannot be amended. Cancel it and send another.",
            passive=lambda response: True,
            reports_at_end=True,
        ),
    },
    end_auctions=_end_auctions,
    cancel_party=_cancel_party,
)
