"""Taking in reference data, and what a change of it does to a live market."""

from decimal import Decimal
from math import gcd
from typing import assert_never, cast

from msgspec.structs import replace

from auctions.engine import cancellations, checks, editions, money, penalties, protection
from auctions.engine.answers import Refusal
from auctions.engine.events import MarketChanged, PartyScope, PermissionsChanged, RulesChanged
from auctions.engine.inputs import Define
from auctions.engine.market import Market
from auctions.engine.reference import (
    Account,
    Definition,
    Instrument,
    Itm,
    Member,
    PenaltyTable,
    Policy,
    Product,
    Withdrawal,
)

FREE_FORM_LEGS, FREE_FORM_RATIO = 20, 100
_ORDER = (Policy, PenaltyTable, Product, Instrument, Member, Itm, Account, Withdrawal)


def define(market: Market, item: Define) -> None:
    """Take the definitions whole or refuse them whole. Those that change nothing cause no event."""
    definitions = sorted(
        item.definitions, key=lambda each: (_ORDER.index(type(each)), bool(getattr(each, "legs", ())))
    )
    _check(market, definitions)
    products: set[str] = set()
    members: set[str] = set()
    changed: list[Definition] = []
    venue_wide = False
    for definition in definitions:
        if _is_current(market, definition):
            continue
        match definition:
            case Policy() | PenaltyTable():
                venue_wide = True
            case Instrument() if checks.is_free_form(market, definition):
                pass  # Announcing it would tell the market what someone is about to trade in private.
            case Product() | Instrument():
                products.add(definition.code if isinstance(definition, Product) else definition.product)
            case Member() | Itm() | Account():
                members.add(definition.code if isinstance(definition, Member) else definition.member)
            case Withdrawal(kind="product", code=code):
                products.add(code)
            case Withdrawal(kind="instrument", code=code):
                products.add(market.instruments[code].product)
            case Withdrawal(kind=scope, code=code):
                members.add(market.member_of(cast(PartyScope, scope), code) or code)
            case _:
                assert_never(definition)
        _clear_the_way(market, definition)
        store(market, definition)
        changed.append(definition)
    money.revalue(market, _repriced(market, changed))
    if public := tuple(sorted(code for code in products if not market.products[code].test)):
        market.events.append(RulesChanged(market.now_ns, public))
    if venue_wide:
        market.events.append(RulesChanged(market.now_ns, ()))
    market.events += [PermissionsChanged(market.now_ns, member) for member in sorted(members)]


def _repriced(market: Market, changed: list[Definition]) -> set[str]:
    """The instruments whose value may depend on these definitions."""
    symbols = {each.symbol for each in changed if isinstance(each, Instrument)}
    products = {each.code for each in changed if isinstance(each, Product)}
    valued = market.collateral.valuations
    if any(isinstance(each, Policy) for each in changed):
        return set(valued)
    if products:
        symbols.update(symbol for symbol in valued if market.instruments[symbol].product in products)
    return symbols


def store(market: Market, definition: Definition) -> None:
    market.passed_prices.clear()
    match definition:
        case Policy():
            market.policy = definition
        case PenaltyTable():
            market.penalty_table = definition
        case Product():
            market.products[definition.code] = definition
            market.withdrawn.discard(("product", definition.code))
        case Instrument():
            market.instruments[definition.symbol] = definition
            market.withdrawn.discard(("instrument", definition.symbol))
            market.collateral.set_margin(definition)
        case Member():
            market.members[definition.code] = definition
            _mark_suspended(market, "member", definition)
        case Itm():
            market.itms[definition.code] = definition
            market.itms_of[definition.member].add(definition.code)
            _mark_suspended(market, "itm", definition)
        case Account():
            market.accounts[definition.code] = definition
            market.retired_accounts.pop(definition.code, None)
            market.accounts_of[definition.member].add(definition.code)
            market.lp_accounts_of[definition.member].discard(definition.code)
            if definition.lp:
                market.lp_accounts_of[definition.member].add(definition.code)
            market.collateral.fund(definition)
            _mark_suspended(market, "account", definition)
        case Withdrawal(kind="product" | "instrument" as kind, code=code):
            market.withdrawn.add((kind, code))
        case Withdrawal(kind=scope, code=code):
            _forget_party(market, cast(PartyScope, scope), code)
        case _:
            assert_never(definition)


def all_definitions(market: Market) -> list[Definition]:
    """What `store` needs to rebuild the reference data."""
    tables = (market.products, market.instruments, market.members, market.itms, market.accounts)
    definitions: list[Definition] = [market.policy, market.penalty_table]
    for table in tables:
        definitions += [table[code] for code in sorted(table)]
    return definitions + [Withdrawal(kind, code) for kind, code in sorted(market.withdrawn)]


def _is_current(market: Market, definition: Definition) -> bool:
    match definition:
        case Policy():
            return definition == market.policy
        case PenaltyTable():
            return definition == market.penalty_table
        case Product(code=code):
            return market.products.get(code) == definition and ("product", code) not in market.withdrawn
        case Instrument(symbol=symbol):
            return (
                market.instruments.get(symbol) == definition
                and ("instrument", symbol) not in market.withdrawn
            )
        case Member(code=code):
            return market.members.get(code) == definition
        case Itm(code=code):
            return market.itms.get(code) == definition
        case Account(code=code):
            return market.accounts.get(code) == definition
        case Withdrawal(kind="product" | "instrument" as kind, code=code):
            known = market.products if kind == "product" else market.instruments
            return code not in known or (kind, code) in market.withdrawn
        case Withdrawal(kind=scope, code=code):
            return market.member_of(cast(PartyScope, scope), code) is None
        case _:
            assert_never(definition)


def _clear_the_way(market: Market, new: Definition) -> None:
    """Cancel whatever cannot go on under `new`, while the old definition still holds."""
    match new:
        case Product() if old_product := market.products.get(new.code):
            if old_product.test != new.test:
                _withdraw_product(market, new.code)
            if new.calendar is None and old_product.calendar is not None:
                _open_for_good(market, new.code)
        case Instrument() if old := market.instruments.get(new.symbol):
            remade = (old.product, old.legs, old.members) != (new.product, new.legs, new.members)
            if remade or (market.expired(new) and not market.expired(old)):
                _withdraw_instrument(market, new.symbol)
        case Member(suspended=True):
            cancellations.cancel_party(market, "member", new.code, "suspended")
        case Itm() | Account():
            scope: PartyScope = "itm" if isinstance(new, Itm) else "account"
            if market.member_of(scope, new.code) not in (None, new.member):
                cancellations.cancel_party(market, scope, new.code, "withdrawn")
                _forget_party(market, scope, new.code)
            elif new.suspended:
                cancellations.cancel_party(market, scope, new.code, "suspended")
            elif isinstance(new, Itm):
                _cancel_uncertified_quotes(market, new)
            elif isinstance(new, Account) and not new.lp and market.accounts.get(new.code, new).lp:
                cancellations.cancel_quotes(market, new.code)
        case Withdrawal(kind="product"):
            _withdraw_product(market, new.code)
        case Withdrawal(kind="instrument"):
            _withdraw_instrument(market, new.code)
        case Withdrawal(kind="member" | "itm" | "account" as party):
            cancellations.cancel_party(
                market, party, new.code, "retired" if new.by_member else "withdrawn", new.by_member
            )


def _cancel_uncertified_quotes(market: Market, new: Itm) -> None:
    if market.itms.get(new.code, new).certified == new.certified or not editions.cancels_uncertified_quotes(
        market
    ):
        return
    for facility in market.facilities.values():
        if facility.provider_role and not checks.is_certified(market, new, facility.provider_role):
            facility.withdraw_provider(market, cancellations.owned_by("itm", new.code), "not_certified")


def _withdraw_product(market: Market, code: str) -> None:
    cancellations.end_trading(
        market, lambda each: any(part.product == code for part in market.with_legs(each)), "withdrawn"
    )


def _withdraw_instrument(market: Market, symbol: str) -> None:
    cancellations.end_trading(
        market, lambda each: any(part.symbol == symbol for part in market.with_legs(each)), "withdrawn"
    )


def _open_for_good(market: Market, product: str) -> None:
    market.deadlines.clear(("close", product, 0))
    if market.closes_ns.pop(product, None) is None:
        market.events.append(MarketChanged(market.now_ns, "product", product, "opened"))


def _mark_suspended(market: Market, scope: PartyScope, party: Member | Itm | Account) -> None:
    if party.suspended:
        market.suspended.add((scope, party.code))
    else:
        market.suspended.discard((scope, party.code))


def _forget_party(market: Market, scope: PartyScope, code: str) -> None:
    market.suspended.discard((scope, code))
    market.kill_switches.pop((scope, code), None)
    if scope == "member":
        del market.members[code]
        penalties.forget(market, code)
    elif scope == "itm":
        market.itms_of[market.itms.pop(code).member].remove(code)
    else:
        account = market.accounts.pop(code)
        member = account.member
        if editions.keeps_accounts_in_money(market):
            market.retired_accounts[code] = account
        else:
            # No snapshot holds its opening figure, so a replay must not keep it either.
            market.collateral.fund(replace(account, collateral=Decimal(0)))
        protection.forget(market, code)
        market.accounts_of[member].remove(code)
        market.lp_accounts_of[member].discard(code)
        penalties.forget(market, code)


def _check(market: Market, definitions: list[Definition]) -> None:
    products = {each.code: each for each in definitions if isinstance(each, Product)}
    instruments = {each.symbol: each for each in definitions if isinstance(each, Instrument)}
    for instrument in instruments.values():
        if instrument.product not in products and instrument.product not in market.products:
            raise _bad(instrument, f"its product, {instrument.product}, is not defined")
        if (instrument.kind == "strategy") != bool(instrument.legs):
            raise _bad(instrument, "a strategy has legs, and nothing else does")
        for leg in instrument.legs:
            outright = instruments.get(leg.symbol) or market.instruments.get(leg.symbol)
            if outright is None or outright.legs:
                raise _bad(instrument, f"its leg {leg.symbol} is not a listed outright")
        if instrument.legs:
            _check_ratios(instrument)
        if checks.is_free_form(market, instrument):
            legs = [instruments.get(leg.symbol) or market.instruments[leg.symbol] for leg in instrument.legs]
            _check_free_form(
                instrument,
                {(products.get(leg.product) or market.products[leg.product]).underlying for leg in legs},
            )


def _check_ratios(strategy: Instrument) -> None:
    if len({leg.symbol for leg in strategy.legs}) < len(strategy.legs):
        raise _bad(strategy, "a leg is repeated")
    if not all(leg.ratio for leg in strategy.legs):
        raise _bad(strategy, "a leg's ratio is zero")
    if any((leg.delta is None) != (leg.price is None) for leg in strategy.legs):
        raise _bad(strategy, "an underlying leg needs both a delta and a price")
    divisor = gcd(*(leg.ratio for leg in strategy.legs if leg.price is None))
    # No decimal leg prices give every strategy price when all the ratios share a factor such as 3.
    if not divisor or 1000 % divisor:
        raise _bad(strategy, "its ratios must be in lowest terms, with at least one leg that is not fixed")


def _check_free_form(strategy: Instrument, underlyings: set[str]) -> None:
    ratios = [leg.ratio for leg in strategy.legs if leg.price is None]
    if not 2 <= len(ratios) <= FREE_FORM_LEGS or len(strategy.legs) > len(ratios) + 1:
        raise _bad(strategy, f"a free-form strategy has 2 to {FREE_FORM_LEGS} legs, and at most one hedge")
    if gcd(*ratios) != 1 or max(map(abs, ratios)) > FREE_FORM_RATIO:
        raise _bad(strategy, f"its ratios must be at most {FREE_FORM_RATIO}, with no common factor")
    if len(underlyings) > 1:
        raise _bad(strategy, "its legs must all be on one underlying")


def _bad(instrument: Instrument, why: str) -> Refusal:
    return Refusal("malformed", f"Instrument {instrument.symbol} cannot be listed: {why}.")
