"""Checks that several commands share.

A handler runs them in the order in which reasons win: identity and permission, the command's own values,
the state of the market, collateral.
"""

from collections.abc import Iterable
from decimal import Decimal
from math import lcm
from typing import TypeVar

from auctions.engine import collars, collateral, editions, walls
from auctions.engine.answers import Refusal
from auctions.engine.commands import OPPOSITE, Direction, Side
from auctions.engine.market import Market
from auctions.engine.prices import on_tick, tick_at
from auctions.engine.records.base import Share
from auctions.engine.reference import CUSTOM, Account, Instrument, Itm, Product, Role
from auctions.engine.state import MS, Sender, Working

Rules = TypeVar("Rules")
# A side, a price and lots.
Offer = tuple[Side, Decimal, int]

MAX_QUANTITY = 1_000_000_000
_ZERO = Decimal(0)

_ROLE_NAMES: dict[Role, str] = {
    "rfc_initiator": "an RFC initiator",
    "rfc_responder": "an RFC responder",
    "rcross": "an R-Cross sender",
    "rfs_consumer": "an RFS consumer",
    "rfs_provider": "an RFS provider",
    "block_rfq_provider": "a Block RFQ provider",
}


def instrument(market: Market, sender: Sender, symbol: str) -> tuple[Instrument, Product]:
    found = market.listed(symbol, sender.member)
    if found is None:
        raise Refusal("unknown_symbol", f"No instrument is listed as {symbol}. Check the symbol.", "symbol")
    return found, market.products[found.product]


def account(
    market: Market, sender: Sender, code: str, field: str = "account", even_suspended: bool = False
) -> Account:
    found = market.accounts.get(code)
    confined = sender.accounts is not None and code not in sender.accounts
    if found is None or found.member != sender.member or confined:
        raise Refusal("unknown_account", f"{code} is not one of your accounts.", field)
    if (market.suspended or market.kill_switches) and not even_suspended and market.barred("account", code):
        raise Refusal("suspended", f"Account {code} is suspended.", field)
    return found


def facility(rules: Rules | None, name: str, product: Product) -> Rules:
    if rules is None:
        raise Refusal("facility_unavailable", f"{product.code} does not trade by {name}.", "symbol")
    return rules


def is_free_form(market: Market, listed: Instrument) -> bool:
    return listed.shape == CUSTOM and editions.has_free_form_strategies(market)


def not_free_form(market: Market, listed: Instrument) -> None:
    if is_free_form(market, listed):
        message = f"{listed.symbol} is a free-form strategy, which trades only as a block or in a stream."
        raise Refusal("facility_unavailable", message, "symbol")


def not_walled_off(market: Market, sender: Sender, code: str) -> None:
    if walls.hides(market, sender.member, sender.accounts, code):
        message = f"{code} is behind your member's wall. Use a user or key confined to client accounts."
        raise Refusal("unknown_account", message, "account")


def one_holder_each(sender: Sender, shares: Iterable[Share], field: str) -> None:
    for share in shares:
        if (share.account is None) == (share.member is None) or share.member == sender.member:
            message = f"Each entry of {field} names either one of your accounts or another member."
            raise Refusal("malformed", message, field)


def is_certified(market: Market, itm: Itm, role: Role) -> bool:
    until_ms = itm.certified.get(role, 0)
    return (
        role not in market.policy.certification_required or until_ms is None or until_ms * MS > market.now_ns
    )


def certified(market: Market, sender: Sender, product: Product, role: Role) -> None:
    if not product.test and not is_certified(market, market.itms[sender.itm], role):
        raise Refusal(
            "not_certified", f"{sender.itm} is not certified as {_ROLE_NAMES[role]}. Pass that certification."
        )


def not_self_match(market: Market, product: Product, buyer: str, seller: str, field: str) -> None:
    if product.controls.self_match_prevention and market.same_house(buyer, seller):
        raise Refusal("self_match", "Your house accounts may not trade with each other.", field)


def quantity(lots: int, field: str = "quantity") -> None:
    if not 0 < lots <= MAX_QUANTITY:
        raise Refusal("bad_quantity", f"Quantity must be from 1 to {MAX_QUANTITY:,}, not {lots}.", field)


def round_lot(listed: Instrument, product: Product) -> int:
    """Under `whole_hedges`, the fewest lots of a volatility trade that give a whole hedge."""
    if not product.controls.whole_hedges:
        return 1
    return lcm(*((leg.ratio * leg.delta).as_integer_ratio()[1] for leg in listed.legs if leg.delta))


def whole_hedge(listed: Instrument, product: Product, lots: int, field: str = "quantity") -> None:
    if lots % (step := round_lot(listed, product)):
        message = f"Quantity must be a multiple of {step}, so that every fill has a whole hedge."
        raise Refusal("bad_quantity", message, field)


def min_volume(lots: int, minimum: int, field: str = "quantity") -> None:
    if lots < minimum:
        raise Refusal("below_min_volume", f"Quantity {lots} is below the minimum volume, {minimum}.", field)


def price(
    given: Decimal, listed: Instrument, product: Product, facility_tick: Decimal | None, field: str = "price"
) -> Decimal:
    """The price as the product writes it."""
    if given <= _ZERO and not listed.legs and not product.allow_negative:
        raise Refusal("bad_price", f"The price of {listed.symbol} must be above zero, not {given:f}.", field)
    tick = facility_tick or (tick_at(product, given) if product.tick_bands else product.tick)
    checked = on_tick(given, tick, product.tick)
    if checked is None:
        raise Refusal("off_tick", f"Price {given:f} is not a multiple of the tick, {tick:f}.", field)
    return checked


def size(product: Product, lots: int, at: Decimal | None) -> None:
    controls = product.controls
    if controls.max_quantity is not None and lots > controls.max_quantity:
        message = f"Quantity {lots} is above the largest allowed, {controls.max_quantity}."
        raise Refusal("above_max_quantity", message, "quantity")
    if controls.max_value is not None and at is not None:
        value = abs(at) * lots * product.multiplier
        if value > controls.max_value:
            message = f"The value, {value:f}, is above the largest allowed, {controls.max_value:f}."
            raise Refusal("above_max_value", message, "quantity")


def trading(market: Market, listed: Instrument) -> None:
    state = market.state(listed)
    if state == "halted":
        raise Refusal("halted", f"Trading in {listed.symbol} is halted. Only cancels are taken.")
    if state == "closed":
        why = "has expired" if market.expired(listed) else "is outside its trading hours"
        raise Refusal("market_closed", f"{listed.symbol} {why}.")


def not_frozen(market: Market, account: str, product: str) -> None:
    record = market.protections.get(account, {}).get(product)
    if record is not None and record.frozen:
        until_ns = record.frozen_until_ns
        wait = "" if until_ns is None else f", or wait {-((market.now_ns - until_ns) // MS)} ms"
        message = f"Market-maker protection has tripped for {account} in {product}. Reset it{wait}."
        raise Refusal("protection_tripped", message, "account")


def covered(market: Market, listed: Instrument, product: Product, *orders: Working) -> None:
    """Check new orders together: both sides of a cross may be on one account."""
    for account in dict.fromkeys(order.account for order in orders):
        new = [(each.side, each.price, each.leaves) for each in orders if each.account == account]
        if shortfall(market, listed, product, account, new):
            raise short_of_collateral(account)


def shortfall(
    market: Market,
    listed: Instrument,
    product: Product,
    account: str,
    new: Iterable[Offer],
    old: Iterable[Offer] = (),
) -> int:
    """The collateral that the account lacks to have `new` working in place of `old`."""
    if product.test:
        return 0
    valuation, changes, loss = market.collateral.valuations[listed.symbol], [], 0
    for side, price, lots in new:
        changes += collateral.working(listed, side, 0, lots)
        loss += valuation.loss(side, price, lots)
    for side, price, lots in old:
        changes += collateral.working(listed, side, lots, 0)
        loss -= valuation.loss(side, price, lots)
    return market.collateral.shortfall(account, changes, loss)


def block_shortfall(
    market: Market,
    listed: Instrument,
    product: Product,
    account: str,
    side: Side,
    price: Decimal | None,
    lots: int,
) -> int:
    """The collateral that the account lacks for a trade made at once, on the position that it would leave."""
    if product.test:
        return 0
    loss = 0 if price is None else market.collateral.valuations[listed.symbol].loss(side, price, lots)
    return market.collateral.shortfall(account, collateral.traded(listed, side, lots), loss)


def could_trade(
    market: Market, listed: Instrument, product: Product, account: str, direction: Direction, lots: int
) -> None:
    """Under `consumer_first`. There is no quote yet, so the trade is tested at the reference price."""
    price = collars.reference_price(market, listed)
    for side in OPPOSITE:
        if direction in (side, "both") and block_shortfall(
            market, listed, product, account, side, price, lots
        ):
            raise short_of_collateral(account)


def accepted_side(direction: Direction, given: Side | None, what: str) -> Side:
    side = given or direction
    if side == "both":
        raise Refusal("wrong_side", f"This {what} is two-way. Say whether you buy or sell.", "side")
    if direction not in (side, "both"):
        raise Refusal("wrong_side", f"This {what} was opened to {direction}.", "side")
    return side


def short_of_collateral(code: str) -> Refusal:
    message = f"Account {code} has too little collateral for this. Lower the quantity, or add collateral."
    return Refusal("insufficient_collateral", message, "quantity")


# Their home in 1.0.0.
collar = collars.collar
fair_price = collars.fair_price
