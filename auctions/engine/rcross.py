"""R-Cross and C-Cross, after CME Globex: Pre-Cross, the Cross state and the window's close."""

from decimal import Decimal

from auctions.engine import checks, collars, matching, rfqs
from auctions.engine.allocation import percent_of
from auctions.engine.answers import Ack, Refusal
from auctions.engine.book import Book
from auctions.engine.commands import CrossSide, RCross, Rfq, Side
from auctions.engine.events import Cause, CrossClosed, CrossMatched, CrossOpened, CrossRested, Step
from auctions.engine.facility import Covers, Facility, OrderHandling, Stop
from auctions.engine.market import Market
from auctions.engine.records import rcross as records
from auctions.engine.state import MS, CrossRecords, CrossWindow, Sender, Working

request_quotes = rfqs.request_quotes  # Its home in 1.0.0.


def submit(market: Market, sender: Sender, command: RCross) -> Ack:
    symbol, sides = command.symbol, {"buy": command.buy, "sell": command.sell}
    instrument, product = checks.instrument(market, sender, symbol)
    for name, side in sides.items():
        checks.account(market, sender, side.account, f"{name}.account")
    rules = checks.facility(product.rcross, "R-Cross", product)
    checks.not_free_form(market, instrument)
    checks.certified(market, sender, product, "rcross")
    checks.not_self_match(market, product, command.buy.account, command.sell.account, "sell.account")

    for name, side in sides.items():
        checks.quantity(side.quantity, f"{name}.quantity")
        checks.whole_hedge(instrument, product, side.quantity, f"{name}.quantity")
    price = checks.price(command.price, instrument, product, rules.tick)
    for name, side in sides.items():
        checks.min_volume(side.quantity, rules.min_volume, f"{name}.quantity")
        checks.size(product, side.quantity, price)

    checks.trading(market, instrument)
    rfqs.check_no_window(market, symbol)
    if symbol in market.rfcs:
        raise Refusal("cross_in_progress", f"An RFC is running in {symbol}. Wait for it to end.")
    _check_cooled_down(market, sender.member, symbol)
    rfq = rfqs.authorising(market, sender, symbol) if rules.rfq_required else None
    collars.collar(market, instrument, product, price)
    collars.leg_collar(market, instrument, product)
    buy = _working(sender, symbol, "buy", command.buy, price)
    sell = _working(sender, symbol, "sell", command.sell, price)
    buy.codes = sell.codes = command.codes()
    checks.covered(market, instrument, product, buy, sell)

    number = buy.auction = sell.auction = market.next_auction(instrument, "cross")
    if rfq is not None:
        rfqs.use(market, sender.member, symbol, rfq)
    book, now_ns = market.books[symbol], market.now_ns
    eligible = _eligible(book, price, min(buy.quantity, sell.quantity))
    ends_ns = now_ns + rules.pre_cross_ms * MS
    market.windows[symbol] = CrossWindow(
        number,
        buy,
        sell,
        rules,
        eligible,
        "pre_cross",
        now_ns,
        ends_ns,
        checks.round_lot(instrument, product),
    )
    for order in (buy, sell):
        matching.admit(market, order)
    market.events.append(
        CrossOpened(
            now_ns,
            number,
            symbol,
            command.id,
            price,
            buy.party(),
            sell.party(),
            rules,
            eligible,
            book.bbo(),
            ends_ns,
            rfq.accounts if rfq else None,
        )
    )
    market.deadlines.set(("cross", symbol, 0), ends_ns)
    return Ack(command.id, cross=number)


def end_state(market: Market, symbol: str) -> None:
    window = market.windows[symbol]
    if window.state == "pre_cross":
        _end_pre_cross(market, window)
    else:
        _end_cross_state(market, window)


def close(market: Market, window: CrossWindow) -> None:
    """What is left of a `fak` side is cancelled; of a `day` side, it is an ordinary order."""
    for side in (window.buy, window.sell):
        if side.leaves and side.tif == "fak":
            matching.remove(market, side, "fak")
        elif side.leaves:
            side.kind, side.auction = "order", None
            market.report(side, "working", "released")
            if not side.resting:
                matching.rest(market, side)
    _shut(market, window, "completed")


def cancel(market: Market, window: CrossWindow, cause: Cause) -> None:
    for side in (window.buy, window.sell):
        matching.remove(market, side, cause)
    _shut(market, window, cause)


def _end_pre_cross(market: Market, window: CrossWindow) -> None:
    symbol, price, rules = window.buy.symbol, window.buy.price, window.rules
    bbo = market.books[symbol].bbo()
    steps = []
    if bbo.contains(price) and price not in (bbo.bid, bbo.ask):
        steps.append(_cross(market, window, "inside", window.matchable))
    else:
        if bbo.contains(price):
            bpvm = percent_of(window.eligible, rules.bpvm_percent, window.round_lot)
            steps.append(_cross(market, window, "bpvm", bpvm, basis=window.eligible))
        for side in (window.buy, window.sell):
            before = side.leaves
            matching.take(market, side)
            steps.append(Step("book", side.side, before, before - side.leaves))
        bmg = percent_of(window.matchable, rules.bmg_percent, window.round_lot)
        steps.append(_cross(market, window, "bmg", bmg, basis=window.matchable))
    market.events.append(CrossMatched(market.now_ns, window.number, symbol, bbo, tuple(steps)))
    if window.matchable:
        _start_cross_state(market, window)
    else:
        close(market, window)


def _start_cross_state(market: Market, window: CrossWindow) -> None:
    symbol = window.buy.symbol
    window.state, window.since_ns = "cross", market.now_ns
    window.ends_ns = market.now_ns + window.rules.cross_ms * MS
    market.events.append(CrossRested(market.now_ns, window.number, symbol, window.ends_ns))
    for side in (window.buy, window.sell):
        matching.rest(market, side)
    if window.rules.cross_ms:
        market.deadlines.set(("cross", symbol, 0), window.ends_ns)
    else:
        _end_cross_state(market, window)


def _end_cross_state(market: Market, window: CrossWindow) -> None:
    _cross(market, window, "final", window.matchable)
    close(market, window)


def _cross(market: Market, window: CrossWindow, step: str, quantity: int, basis: int | None = None) -> Step:
    if quantity:
        matching.execute(
            market, window.buy, window.sell, window.buy.price, quantity, "rcross", step, window.number
        )
    return Step(step, None, quantity, quantity, basis)


def _shut(market: Market, window: CrossWindow, cause: Cause) -> None:
    symbol = window.buy.symbol
    del market.windows[symbol]
    if cooldown_ms := market.product_of(symbol).controls.cross_cooldown_ms:
        rfqs.records(market).cooldowns_ns.setdefault(window.buy.member, {})[symbol] = (
            market.now_ns + cooldown_ms * MS
        )
    market.deadlines.clear(("cross", symbol, 0))
    market.events.append(CrossClosed(market.now_ns, window.number, symbol, cause))


def _eligible(book: Book, price: Decimal, smaller_side: int) -> int:
    if not book.bbo().contains(price):
        return 0
    return max(0, smaller_side - book.bids.quantity_at(price) - book.asks.quantity_at(price))


def _check_cooled_down(market: Market, member: str, symbol: str) -> None:
    left_ns = rfqs.records(market).cooldowns_ns.get(member, {}).get(symbol, 0) - market.now_ns
    if left_ns > 0:
        message = (
            f"Your last cross in {symbol} has only just closed. Send the next in {-(-left_ns // MS)} ms."
        )
        raise Refusal("cross_cooldown", message)


def _working(sender: Sender, symbol: str, side: Side, given: CrossSide, price: Decimal) -> Working:
    return Working(
        sender.member,
        sender.itm,
        given.id,
        given.account,
        symbol,
        "cross",
        side,
        price,
        given.quantity,
        given.quantity,
        given.tif,
        sender.session,
    )


def _cancel_side(market: Market, side: Working, cause: Cause) -> None:
    if not side.resting:
        raise Refusal("not_cancellable", "A cross cannot be cancelled during Pre-Cross.", "target")
    cancel(market, market.windows[side.symbol], cause)


def _leave_nothing(market: Market, side: Working) -> None:
    if side.tif == "day":
        side.tif = "fak"
        market.report(side, "working", "amended")


def _end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    for symbol, window in sorted(market.windows.items()):
        if covers(market.instruments[symbol]):
            cancel(market, window, cause)


def _cancel_party(market: Market, stop: Stop) -> None:
    for symbol, window in sorted(market.windows.items()):
        side = next((side for side in (window.buy, window.sell) if stop.owned(side)), None)
        if side and window.state == "pre_cross" and stop.binds(market.product_of(symbol)):
            stop.report(market, side, symbol, "rcross", window.number, "auction")
            _leave_nothing(market, window.buy)
            _leave_nothing(market, window.sell)
        elif side:
            cancel(market, window, stop.cause)


FACILITY = Facility(
    code="rcross",
    label="Cross",
    title="R-Cross and C-Cross",
    public=True,
    number_field="cross",
    rules=records.CrossRules,
    state=CrossRecords,
    working=lambda market: [side for each in market.windows.values() for side in (each.buy, each.sell)],
    commands={Rfq: rfqs.request_quotes, RCross: submit},
    event_union=records.Events,
    deadlines={"cross": lambda market, due: end_state(market, due.name)},
    order_kinds={
        "cross": OrderHandling(
            label="Cross side",
            cancel=_cancel_side,
            not_amendable="A side of a cross cannot be amended while its Cross Window is open.",
            initiates=True,
            leave_nothing=_leave_nothing,
        ),
    },
    end_auctions=_end_auctions,
    cancel_party=_cancel_party,
    new_day=rfqs.forget_expired,
)
