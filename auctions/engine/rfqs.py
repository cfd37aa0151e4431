"""The RFQ: it asks for prices, and may authorise one cross, or ban one in the book."""

from decimal import Decimal

from auctions.engine import checks, editions
from auctions.engine.answers import Refusal
from auctions.engine.book import better
from auctions.engine.commands import OPPOSITE, Rfq
from auctions.engine.events import RfqSent
from auctions.engine.market import Market
from auctions.engine.state import MS, Authorisation, CrossRecords, Sender, Working

# RFQs belong to this facility, and share its state.
STATE = "rcross"


def records(market: Market) -> CrossRecords:
    found: CrossRecords = market.states[STATE]
    return found


def request_quotes(market: Market, sender: Sender, command: Rfq) -> None:
    symbol, now_ns = command.symbol, market.now_ns
    instrument, product = checks.instrument(market, sender, symbol)
    if command.quantity is not None:
        checks.quantity(command.quantity)
        checks.size(product, command.quantity, None)
    checks.trading(market, instrument)
    check_no_window(market, symbol)

    window_ns, accounts = None, _confined_to(market, sender)
    if command.side == "cross" and product.rcross is not None and product.rcross.rfq_required:
        opens_ms, closes_ms = product.rcross.rfq_window_ms
        window_ns = (now_ns + opens_ms * MS, now_ns + closes_ms * MS)
        _authorise(market, sender.member, symbol, Authorisation(command.id, now_ns, *window_ns, accounts))
    if product.rcross is None and (ban_ms := product.controls.rfq_cross_ban_ms) is not None:
        records(market).bans_ns.setdefault(sender.member, {})[symbol] = now_ns + ban_ms * MS
    market.events.append(
        RfqSent(
            now_ns,
            symbol,
            sender.member,
            sender.itm,
            command.id,
            command.side,
            command.quantity,
            window_ns,
            accounts,
        )
    )


def check_no_window(market: Market, symbol: str) -> None:
    if symbol in market.windows:
        raise Refusal("cross_in_progress", f"A Cross Window is open in {symbol}. Wait for it to close.")


def authorising(market: Market, sender: Sender, symbol: str) -> Authorisation:
    """The RFQ that lets this sender cross now. A confined sender can use none that another client sent."""
    accounts, now_ns = _confined_to(market, sender), market.now_ns
    usable = [
        rfq
        for rfq in _sent(market, sender.member, symbol)
        if accounts is None or (rfq.accounts is not None and set(rfq.accounts) <= set(accounts))
    ]
    if not usable:
        raise Refusal("rfq_required", f"Send an RFQ with side cross in {symbol} before the cross.")
    rfq = min(usable, key=lambda each: (now_ns >= each.closes_ns, each.accounts != accounts, each.opens_ns))
    if now_ns < rfq.opens_ns:
        wait_ms = -((now_ns - rfq.opens_ns) // MS)
        raise Refusal("rfq_too_early", f"It is too soon after your RFQ. Send the cross in {wait_ms} ms.")
    if now_ns >= rfq.closes_ns:
        raise Refusal("rfq_expired", "Your RFQ's window has closed. Send a new RFQ.")
    return rfq


def use(market: Market, member: str, symbol: str, rfq: Authorisation) -> None:
    if rfq.accounts is None:
        del market.authorisations[member][symbol]
    else:
        records(market).confined_rfqs[member][symbol].remove(rfq)


def all_sent(market: Market, member: str) -> list[tuple[str, Authorisation]]:
    """The member's unused RFQs, each with its symbol, oldest first."""
    symbols = dict.fromkeys(
        [*market.authorisations.get(member, ()), *records(market).confined_rfqs.get(member, ())]
    )
    sent = [(symbol, rfq) for symbol in symbols for rfq in _sent(market, member, symbol)]
    return sorted(sent, key=lambda each: each[1].sent_ns)


def check_no_self_cross(market: Market, order: Working, price: Decimal, lots: int) -> None:
    """Under `rfq_cross_ban_ms`, refuse an order that would meet its own member's soon after an RFQ."""
    left_ns = records(market).bans_ns.get(order.member, {}).get(order.symbol, 0) - market.now_ns
    if left_ns <= 0:
        return
    for resting in market.books[order.symbol].sides[OPPOSITE[order.side]]:
        if lots <= 0 or better(order.side, resting.price, than=price):
            return
        if resting.member == order.member:
            message = (
                f"An RFQ in {order.symbol} authorises no cross, and this order would meet your own. "
                f"Send an RFC, or wait {-(-left_ns // MS)} ms."
            )
            raise Refusal("cross_not_allowed", message, "price")
        lots -= resting.leaves


def forget_expired(market: Market) -> None:
    now_ns, kept = market.now_ns, records(market)
    for member, sent in market.authorisations.items():
        market.authorisations[member] = {
            symbol: rfq for symbol, rfq in sent.items() if rfq.closes_ns > now_ns
        }
    for member, by_symbol in kept.confined_rfqs.items():
        live = {symbol: [rfq for rfq in rfqs if rfq.closes_ns > now_ns] for symbol, rfqs in by_symbol.items()}
        kept.confined_rfqs[member] = {symbol: rfqs for symbol, rfqs in live.items() if rfqs}
    for table in (kept.cooldowns_ns, kept.bans_ns):
        for member, ends in table.items():
            table[member] = {symbol: end_ns for symbol, end_ns in ends.items() if end_ns > now_ns}


def _confined_to(market: Market, sender: Sender) -> tuple[str, ...] | None:
    if sender.accounts is None or not editions.keeps_confined_senders_apart(market):
        return None
    return tuple(sorted(sender.accounts))


def _authorise(market: Market, member: str, symbol: str, rfq: Authorisation) -> None:
    """It replaces the last one that was sent for the same accounts."""
    if rfq.accounts is None:
        market.authorisations[member][symbol] = rfq
    else:
        sent = records(market).confined_rfqs.setdefault(member, {})
        sent[symbol] = [*(each for each in sent.get(symbol, ()) if each.accounts != rfq.accounts), rfq]


def _sent(market: Market, member: str, symbol: str) -> list[Authorisation]:
    unconfined = market.authorisations.get(member, {}).get(symbol)
    confined = records(market).confined_rfqs.get(member, {}).get(symbol, [])
    return [unconfined, *confined] if unconfined else confined
