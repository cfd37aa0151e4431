"""Market-maker protection, after Deribit: its settings, its trip and the freeze that follows.

`trades.count_passive` counts the fills, and `checks.not_frozen` refuses what a frozen account sends.
"""

from decimal import Decimal
from typing import Literal

from auctions.engine import cancellations, checks
from auctions.engine.answers import Refusal
from auctions.engine.commands import Protection, ProtectionReset
from auctions.engine.deadlines import Due, Key
from auctions.engine.events import ProtectionChanged, ProtectionLimits, ProtectionTripped
from auctions.engine.inputs import Greeks
from auctions.engine.market import Market
from auctions.engine.state import MS, ProtectionRecord, Sender


def configure(market: Market, sender: Sender, command: Protection) -> None:
    """New limits start the count again, but only a reset or switching off ends a freeze."""
    account, product = _account_and_product(market, sender, command)
    if all(limit is None for limit in (command.quantity, command.trades, command.delta, command.vega)):
        _remove(market, account, product)
        market.events.append(changed_event(market, account, product, "set"))
        return
    for field, limit in (("quantity", command.quantity), ("trades", command.trades)):
        if limit is not None:
            checks.quantity(limit, field)
    for field, greek in (("delta", command.delta), ("vega", command.vega)):
        if greek is not None and greek <= 0:
            raise Refusal("bad_quantity", f"The limit on {field} must be above zero.", field)
    if command.window_ms <= 0:
        raise Refusal("bad_duration", "The window must be at least 1 ms.", "window_ms")
    if command.freeze_ms is not None and command.freeze_ms < 0:
        raise Refusal(
            "bad_duration", "The freeze must be 0 ms or more, or null to last until a reset.", "freeze_ms"
        )
    limits = ProtectionLimits(
        command.window_ms, command.freeze_ms, command.quantity, command.trades, command.delta, command.vega
    )
    record = market.protections.setdefault(account, {}).setdefault(product, ProtectionRecord(limits))
    record.limits = limits
    record.start_count()
    market.events.append(changed_event(market, account, product, "set"))


def reset(market: Market, sender: Sender, command: ProtectionReset) -> None:
    account, product = _account_and_product(market, sender, command)
    if record := market.protections.get(account, {}).get(product):
        record.start_count()
        _unfreeze(market, account, product, "reset")


def check_limits(market: Market) -> None:
    """After a command or a deadline that filled something protected."""
    due, market.protections_due = market.protections_due, {}
    for (account, product), quote_filled in due.items():
        record = market.protections[account][product]
        limits = record.limits
        counts: list[tuple[Decimal | int, Decimal | int | None]] = [
            (record.quantity, limits.quantity),
            (record.trades, limits.trades),
            (abs(record.delta), limits.delta),
            (abs(record.vega), limits.vega),
        ]
        if any(limit is not None and count >= limit for count, limit in counts):
            _trip(market, account, product, record, quote_filled)


def take_greeks(market: Market, item: Greeks) -> None:
    for symbol, greeks in item.values.items():
        if greeks is None:
            market.greeks.pop(symbol, None)
        elif symbol in market.instruments:
            market.greeks[symbol] = greeks


def end_freeze(market: Market, due: Due) -> None:
    account, _, product = due.name.partition("\t")
    _unfreeze(market, account, product, "freeze_ended")


def forget(market: Market, account: str) -> None:
    for product in list(market.protections.get(account, ())):
        _remove(market, account, product)


def changed_event(
    market: Market, account: str, product: str, cause: Literal["set", "tripped", "reset", "freeze_ended"]
) -> ProtectionChanged:
    record = market.protections.get(account, {}).get(product)
    who = (market.now_ns, market.member_holding(account), account, product, cause)
    if record is None:
        return ProtectionChanged(*who, None)
    return ProtectionChanged(*who, record.limits, record.frozen, record.frozen_until_ns)


def _account_and_product(
    market: Market, sender: Sender, command: Protection | ProtectionReset
) -> tuple[str, str]:
    checks.account(market, sender, command.account, even_suspended=True)
    if command.product not in market.products or ("product", command.product) in market.withdrawn:
        raise Refusal("unknown_symbol", f"There is no product {command.product}.", "product")
    return command.account, command.product


def _trip(market: Market, account: str, product: str, record: ProtectionRecord, quote_filled: bool) -> None:
    freeze_ms = record.limits.freeze_ms
    record.frozen = True
    record.frozen_until_ns = None if freeze_ms is None else market.now_ns + freeze_ms * MS
    if record.frozen_until_ns is None:
        market.deadlines.clear(_deadline(account, product))
    else:
        market.deadlines.set(_deadline(account, product), record.frozen_until_ns)
    inside_bump = cancellations.pull_passive(market, account, product, through_bump=quote_filled)
    who = (market.now_ns, market.member_holding(account), account, product)
    market.events.append(
        ProtectionTripped(*who, record.quantity, record.trades, record.frozen_until_ns, inside_bump)
    )
    market.events.append(changed_event(market, account, product, "tripped"))
    record.start_count()


def _unfreeze(market: Market, account: str, product: str, cause: Literal["reset", "freeze_ended"]) -> None:
    record = market.protections[account][product]
    record.frozen, record.frozen_until_ns = False, None
    market.deadlines.clear(_deadline(account, product))
    market.events.append(changed_event(market, account, product, cause))


def _remove(market: Market, account: str, product: str) -> None:
    market.deadlines.clear(_deadline(account, product))
    products = market.protections.get(account, {})
    if products.pop(product, None) and not products:
        del market.protections[account]


def _deadline(account: str, product: str) -> Key:
    # No code holds a tab.
    return ("unfreeze", f"{account}\t{product}", 0)
