"""Checks that several commands share.

A handler runs them in the order in which reasons win: identity and permission, the command's own values,
the state of the market, collateral.
"""

from decimal import Decimal
from typing import TypeVar

from auctions.engine import collateral
from auctions.engine.answers import Refusal
from auctions.engine.market import Market
from auctions.engine.prices import on_tick, tick_at, written
from auctions.engine.reference import Account, Instrument, Product, Role
from auctions.engine.state import MS, Sender, Working

Rules = TypeVar("Rules")

MAX_QUANTITY = 1_000_000_000
_ZERO = Decimal(0)

_ROLE_NAMES: dict[Role, str] = {
    "rfc_initiator": "an RFC initiator",
    "rfc_responder": "an RFC responder",
    "rcross": "an R-Cross sender",
    "rfs_consumer": "an RFS consumer",
    "rfs_provider": "an RFS provider",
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


def certified(market: Market, sender: Sender, product: Product, role: Role) -> None:
    if product.test or role not in market.policy.certification_required:
        return
    until_ms = market.itms[sender.itm].certified.get(role, 0)
    if until_ms is not None and until_ms * MS <= market.now_ns:
        raise Refusal(
            "not_certified", f"{sender.itm} is not certified as {_ROLE_NAMES[role]}. Pass that certification."
        )


def not_self_match(market: Market, product: Product, buyer: str, seller: str, field: str) -> None:
    if product.controls.self_match_prevention and market.same_house(buyer, seller):
        raise Refusal("self_match", "Your house accounts may not trade with each other.", field)


def quantity(lots: int, field: str = "quantity") -> None:
    if not 0 < lots <= MAX_QUANTITY:
        raise Refusal("bad_quantity", f"Quantity must be from 1 to {MAX_QUANTITY:,}, not {lots}.", field)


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


def fair_price(market: Market, listed: Instrument) -> Decimal | None:
    """The BBO's middle, else the reference price; a strategy with neither takes it from its legs."""
    bbo = market.bbo(listed.symbol)
    if bbo.bid is not None and bbo.ask is not None:
        return (bbo.bid + bbo.ask) / 2
    if listed.reference_price is not None or not listed.legs:
        return listed.reference_price
    legs = _weighted_legs(market, listed)
    return sum(legs, Decimal(0)) if legs else None


def collar(market: Market, listed: Instrument, product: Product, at: Decimal, field: str = "price") -> None:
    controls = product.controls
    if controls.collar_percent is None or (middle := fair_price(market, listed)) is None:
        return
    # A spread may be worth nothing while its legs move a lot, so its collar is measured on the dearest leg.
    scale = max(abs(value) for value in (middle, *_weighted_legs(market, listed)))
    tick = tick_at(product, middle)
    width = max(scale * controls.collar_percent / 100, tick * controls.collar_min_ticks)
    if abs(at - middle) > width:
        low, high = written(middle - width, tick), written(middle + width, tick)
        raise Refusal("outside_collar", f"Price {at:f} is outside the collar, {low:f} to {high:f}.", field)


def _weighted_legs(market: Market, strategy: Instrument) -> list[Decimal]:
    """Ratio × fair price for each priced leg; none at all if a leg has no price."""
    weighted = []
    for leg in strategy.legs:
        if leg.price is None:
            fair = fair_price(market, market.instruments[leg.symbol])
            if fair is None:
                return []
            weighted.append(leg.ratio * fair)
    return weighted


def covered(market: Market, listed: Instrument, product: Product, *orders: Working) -> None:
    """Check new orders together: both sides of a cross may be on one account."""
    if product.test:
        return
    for order in orders:
        changes = []
        for other in orders:
            if other.account == order.account:
                changes += collateral.working(listed, other.side, 0, other.leaves)
        if not market.collateral.covers(order.account, changes):
            raise short_of_collateral(order.account)


def short_of_collateral(code: str) -> Refusal:
    message = f"Account {code} has too little collateral for this. Lower the quantity, or add collateral."
    return Refusal("insufficient_collateral", message, "quantity")
