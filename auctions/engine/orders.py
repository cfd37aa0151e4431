"""The order book's commands: order, amend and cancel."""

from auctions.engine import checks, collars, matching, rcross, rfqs
from auctions.engine.answers import Refusal
from auctions.engine.commands import Amend, Cancel, Order
from auctions.engine.market import Market
from auctions.engine.state import Sender, Working

PRICES_KEPT = 65_536


def place(market: Market, sender: Sender, command: Order) -> None:
    """The commonest command, so it calls a check only where that could refuse."""
    key = (command.symbol, command.side, command.price)
    passed = market.passed_prices.get(key)
    if passed is None or passed[0].members:
        instrument, product = checks.instrument(market, sender, command.symbol)
    if passed is not None:
        instrument, product, price, loss = passed
    account = checks.account(market, sender, command.account)
    if instrument.legs or not 0 < command.quantity <= checks.MAX_QUANTITY:
        checks.not_free_form(market, instrument)
        checks.quantity(command.quantity)
        checks.whole_hedge(instrument, product, command.quantity)
    if passed is None:
        price = checks.price(command.price, instrument, product, None)
    controls = product.controls
    if controls.max_quantity is not None or controls.max_value is not None:
        checks.size(product, command.quantity, price)
    if market.state(instrument) != "open":
        checks.trading(market, instrument)
    if market.protections:
        checks.not_frozen(market, account.code, product.code)
    if passed is None or controls.collar_percent is not None:
        collars.collar(market, instrument, product, price)
    if passed is None:
        if len(market.passed_prices) >= PRICES_KEPT:
            market.passed_prices.clear()
        loss = market.collateral.valuations[instrument.symbol].loss(command.side, price, 1)
        market.passed_prices[key] = (instrument, product, price, loss)
    if instrument.legs:
        collars.leg_collar(market, instrument, product)
    order = Working(
        sender.member,
        sender.itm,
        command.id,
        account.code,
        instrument.symbol,
        "order",
        command.side,
        price,
        command.quantity,
        command.quantity,
        command.tif,
        sender.session,
    )
    if not (command.client_code is command.decision_maker is command.executor is None):
        order.codes = command.codes()
    if market.states[rfqs.STATE].bans_ns:
        rfqs.check_no_self_cross(market, order, price, order.leaves)
    if instrument.legs or not market.collateral.has_room(order.account, order.symbol, order.leaves, loss):
        checks.covered(market, instrument, product, order)

    matching.admit(market, order)
    enter(market, order)


def amend(market: Market, sender: Sender, command: Amend) -> None:
    order = _target(market, sender, command.target)
    instrument, product = checks.instrument(market, sender, order.symbol)
    quantity = order.quantity if command.quantity is None else command.quantity
    checks.quantity(quantity)
    if quantity != order.quantity:
        checks.whole_hedge(instrument, product, quantity)
    price = order.price
    if command.price is not None and command.price != price:
        price = checks.price(command.price, instrument, product, None)
    if quantity <= order.filled:
        message = f"The new total quantity must be above what has filled, {order.filled}."
        raise Refusal("bad_quantity", message, "quantity")
    if why_not := market.order_kinds[order.kind].not_amendable:
        raise Refusal("not_cancellable", why_not, "target")
    loses_priority = price != order.price or quantity > order.quantity
    if loses_priority:
        checks.size(product, quantity, price)
    checks.trading(market, instrument)
    checks.not_frozen(market, order.account, product.code)
    leaves = quantity - order.filled
    if loses_priority:
        collars.collar(market, instrument, product, price)
        collars.leg_collar(market, instrument, product)
        rfqs.check_no_self_cross(market, order, price, leaves)
    new, old = (order.side, price, leaves), (order.side, order.price, order.leaves)
    if checks.shortfall(market, instrument, product, order.account, [new], [old]):
        raise checks.short_of_collateral(order.account)

    if lifted := order.leaves if loses_priority else order.leaves - leaves:
        matching.lift(market, order, lifted)
    market.reserve(order, order.leaves, 0)
    order.price, order.quantity, order.leaves = price, quantity, leaves
    order.codes = command.codes(order.codes)
    market.reserve(order, 0, leaves)
    market.report(order, "working", "amended")
    if loses_priority:
        enter(market, order)


def cancel(market: Market, sender: Sender, command: Cancel) -> None:
    order = _target(market, sender, command.target)
    market.order_kinds[order.kind].cancel(market, order, "requested")


def _target(market: Market, sender: Sender, target: str) -> Working:
    order = market.working[sender.itm].get(target)
    if order is None or (sender.accounts is not None and not sender.may_use(order.account)):
        raise Refusal(
            "unknown_target", f"Nothing is working for {sender.itm} under the id {target}.", "target"
        )
    return order


def enter(market: Market, order: Working) -> None:
    book = market.books[order.symbol]
    facing = book.asks.best if order.side == "buy" else book.bids.best
    crosses = facing is not None and (facing <= order.price if order.side == "buy" else facing >= order.price)
    if crosses and not matching.take(market, order):
        matching.remove(market, order, "self_match")
    elif order.leaves and order.tif == "fak":
        matching.remove(market, order, "fak")
    elif order.leaves:
        matching.rest(market, order)
    if order.symbol in market.windows and not (window := market.windows[order.symbol]).matchable:
        rcross.close(market, window)
