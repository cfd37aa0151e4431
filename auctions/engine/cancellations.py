"""Cancelling many things at once: for a halt, a close, a suspension, a mass cancel or a lost connection."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from auctions.engine import checks, matching
from auctions.engine.answers import Refusal
from auctions.engine.commands import MassCancel
from auctions.engine.events import Cause, Party, PartyScope
from auctions.engine.facilities import FACILITIES, ORDER_KINDS
from auctions.engine.facility import Chosen, Covers, Owned, Stop
from auctions.engine.market import Market
from auctions.engine.state import Sender, Working


def end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    """End running and queued auctions without further trades and without penalties."""
    for facility in FACILITIES.values():
        if cause not in facility.survives:
            facility.end_auctions(market, covers, cause)


def end_trading(market: Market, covers: Covers, cause: Cause) -> None:
    """End auctions, and cancel what rests in the book."""
    end_auctions(market, covers, cause)
    for symbol in sorted(market.books):
        if covers(market.instruments[symbol]):
            for order in market.books[symbol].orders():
                matching.remove(market, order, cause)


def cancel_party(market: Market, scope: PartyScope, code: str, cause: Cause, by_member: bool = False) -> bool:
    """Cancel all that a member, ITM or account has working. True if that broke a speed bump."""
    owned = owned_by(scope, code)
    _cancel_singly(market, filter(owned, _working_for(market, market.member_of(scope, code))), cause)
    broke_bump = [
        facility.cancel_party(market, Stop(owned, cause, by_member)) for facility in FACILITIES.values()
    ]
    return any(broke_bump)


def cancel_quotes(market: Market, account: str) -> None:
    """For an account that is no longer a liquidity provider."""
    withdraw_provider(market, "account", account, "lp_withdrawn")


def withdraw_provider(market: Market, scope: PartyScope, code: str, cause: Cause) -> None:
    for facility in FACILITIES.values():
        facility.withdraw_provider(market, owned_by(scope, code), cause)


def pull_passive(market: Market, account: str, product: str, through_bump: bool) -> bool:
    """Cancel the account's orders, responses and quotes in a product. True if that broke a speed bump."""

    def chosen(symbol: str, owner: Working | Party, session: str | None = None) -> bool:
        return owner.account == account and market.instruments[symbol].product == product

    working = _working_for(market, market.member_holding(account))
    _cancel_singly(market, (each for each in working if chosen(each.symbol, each)), "protection")
    broke_bump = [facility.pull_quotes(market, chosen, through_bump) for facility in FACILITIES.values()]
    return any(broke_bump)


def mass_cancel(market: Market, sender: Sender, command: MassCancel) -> None:
    if command.symbol is not None:
        checks.instrument(market, sender, command.symbol)
    if command.account is not None:
        checks.account(market, sender, command.account, even_suspended=True)

    def named(symbol: str, account: str) -> bool:
        return (
            command.symbol in (None, symbol)
            and command.account in (None, account)
            and sender.may_use(account)
        )

    orders = [order for order in market.working[sender.itm].values() if named(order.symbol, order.account)]
    _cancel_as_member(
        market,
        _by_priority(orders),
        lambda symbol, provider, _: provider.itm == sender.itm and named(symbol, provider.account),
        "mass_cancel",
    )


def disconnect(market: Market, session: str) -> None:
    market.sessions.discard(session)
    orders = _by_priority(market.by_session.pop(session, ()))
    _cancel_as_member(
        market, orders, lambda symbol, provider, its_session: its_session == session, "disconnect"
    )
    for facility in FACILITIES.values():
        facility.disconnect(market, session)
    for order in orders:
        if order.id in market.working[order.itm]:
            ORDER_KINDS[order.kind].leave_nothing(market, order)


def owned_by(scope: PartyScope, code: str) -> Owned:
    return lambda party: bool(getattr(party, scope) == code)


def _cancel_singly(market: Market, orders: Iterable[Working], cause: Cause) -> None:
    """Cancel orders and responses. An auction's own sides go only with their auction."""
    for order in _by_priority(orders):
        if not ORDER_KINDS[order.kind].initiates:
            ORDER_KINDS[order.kind].cancel(market, order, cause)


def _cancel_as_member(market: Market, orders: list[Working], chosen: Chosen, cause: Cause) -> None:
    """Cancel only what the member could have cancelled one by one."""
    for order in orders:
        with suppress(Refusal):
            ORDER_KINDS[order.kind].cancel(market, order, cause)
    for facility in FACILITIES.values():
        facility.cancel_quotes(market, chosen, cause)


def _working_for(market: Market, member: str | None) -> Iterator[Working]:
    for itm in market.itms_of.get(member or "", ()):
        yield from market.working[itm].values()


def _by_priority(orders: Iterable[Working]) -> list[Working]:
    """An order that survives a snapshot, unlike that of the dictionaries."""
    return sorted(orders, key=lambda order: (order.priority, order.itm, order.id))
