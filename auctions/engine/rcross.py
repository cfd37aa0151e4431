"""R-Cross and C-Cross, after CME Globex: the RFQ, Pre-Cross, the Cross state and the window's close."""

from decimal import Decimal

from auctions.engine import checks, matching
from auctions.engine.allocation import percent_of
from auctions.engine.answers import Ack, Refusal
from auctions.engine.book import Book
from auctions.engine.commands import CrossSide, RCross, Rfq, Side
from auctions.engine.events import Cause, CrossClosed, CrossMatched, CrossOpened, CrossRested, RfqSent, Step
from auctions.engine.facility import Covers, Facility, OrderHandling, Owned
from auctions.engine.market import Market
from auctions.engine.records import rcross as records
from auctions.engine.state import MS, Authorisation, CrossWindow, Sender, Working


def request_quotes(market: Market, sender: Sender, command: Rfq) -> None:
    instrument, product = checks.instrument(market, sender, command.symbol)
    if command.quantity is not None:
        checks.quantity(command.quantity)
        checks.size(product, command.quantity, None)
    checks.trading(market, instrument)
    _check_no_window(market, command.symbol)

    window_ns = None
    if command.side == "cross" and product.rcross is not None and product.rcross.rfq_required:
        opens_ms, closes_ms = product.rcross.rfq_window_ms
        window_ns = (market.now_ns + opens_ms * MS, market.now_ns + closes_ms * MS)
        authorisation = Authorisation(command.id, market.now_ns, *window_ns)
        market.authorisations[sender.member][command.symbol] = authorisation
    market.events.append(
        RfqSent(
            market.now_ns,
            command.symbol,
            sender.member,
            sender.itm,
            command.id,
            command.side,
            command.quantity,
            window_ns,
        )
    )


def submit(market: Market, sender: Sender, command: RCross) -> Ack:
    symbol, sides = command.symbol, {"buy": command.buy, "sell": command.sell}
    instrument, product = checks.instrument(market, sender, symbol)
    for name, side in sides.items():
        checks.account(market, sender, side.account, f"{name}.account")
    rules = checks.facility(product.rcross, "R-Cross", product)
    checks.certified(market, sender, product, "rcross")
    checks.not_self_match(market, product, command.buy.account, command.sell.account, "sell.account")

    for name, side in sides.items():
        checks.quantity(side.quantity, f"{name}.quantity")
    price = checks.price(command.price, instrument, product, rules.tick)
    for name, side in sides.items():
        checks.min_volume(side.quantity, rules.min_volume, f"{name}.quantity")
        checks.size(product, side.quantity, price)

    checks.trading(market, instrument)
    _check_no_window(market, symbol)
    if symbol in market.rfcs:
        raise Refusal("cross_in_progress", f"An RFC is running in {symbol}. Wait for it to end.")
    if rules.rfq_required:
        _check_authorised(market, sender.member, symbol)
    checks.collar(market, instrument, product, price)
    number = market.counters.cross + 1
    buy = _working(sender, symbol, "buy", command.buy, price, number)
    sell = _working(sender, symbol, "sell", command.sell, price, number)
    checks.covered(market, instrument, product, buy, sell)

    market.counters.cross = number
    if rules.rfq_required:
        del market.authorisations[sender.member][symbol]
    book, now_ns = market.books[symbol], market.now_ns
    eligible = _eligible(book, price, min(buy.quantity, sell.quantity))
    ends_ns = now_ns + rules.pre_cross_ms * MS
    market.windows[symbol] = CrossWindow(number, buy, sell, rules, eligible, "pre_cross", now_ns, ends_ns)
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
            bpvm = percent_of(window.eligible, rules.bpvm_percent)
            steps.append(_cross(market, window, "bpvm", bpvm, basis=window.eligible))
        for side in (window.buy, window.sell):
            before = side.leaves
            matching.take(market, side)
            steps.append(Step("book", side.side, before, before - side.leaves))
        bmg = percent_of(window.matchable, rules.bmg_percent)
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
    market.deadlines.clear(("cross", symbol, 0))
    market.events.append(CrossClosed(market.now_ns, window.number, symbol, cause))


def _eligible(book: Book, price: Decimal, smaller_side: int) -> int:
    if not book.bbo().contains(price):
        return 0
    return max(0, smaller_side - book.bids.quantity_at(price) - book.asks.quantity_at(price))


def _check_no_window(market: Market, symbol: str) -> None:
    if symbol in market.windows:
        raise Refusal("cross_in_progress", f"A Cross Window is open in {symbol}. Wait for it to close.")


def _check_authorised(market: Market, member: str, symbol: str) -> None:
    rfq = market.authorisations[member].get(symbol)
    if rfq is None:
        raise Refusal("rfq_required", f"Send an RFQ with side cross in {symbol} before the cross.")
    if market.now_ns < rfq.opens_ns:
        wait_ms = -((market.now_ns - rfq.opens_ns) // MS)
        raise Refusal("rfq_too_early", f"It is too soon after your RFQ. Send the cross in {wait_ms} ms.")
    if market.now_ns >= rfq.closes_ns:
        raise Refusal("rfq_expired", "Your RFQ's window has closed. Send a new RFQ.")


def _working(
    sender: Sender, symbol: str, side: Side, given: CrossSide, price: Decimal, cross: int
) -> Working:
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
        auction=cross,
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


def _cancel_party(market: Market, owned: Owned, cause: Cause) -> None:
    for _, window in sorted(market.windows.items()):
        if owned(window.buy) or owned(window.sell):
            cancel(market, window, cause)


def _forget_expired_rfqs(market: Market) -> None:
    for member, sent in market.authorisations.items():
        market.authorisations[member] = {
            symbol: rfq for symbol, rfq in sent.items() if rfq.closes_ns > market.now_ns
        }


FACILITY = Facility(
    code="rcross",
    label="Cross",
    title="R-Cross and C-Cross",
    public=True,
    number_field="cross",
    rules=records.CrossRules,
    working=lambda market: [side for each in market.windows.values() for side in (each.buy, each.sell)],
    commands={Rfq: request_quotes, RCross: submit},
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
    new_day=_forget_expired_rfqs,
)
