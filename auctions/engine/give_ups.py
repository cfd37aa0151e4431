"""A give-up: a share of a fill that waits for another member to take it up."""

from auctions.engine import checks, handles, pools, transfers
from auctions.engine.answers import Refusal
from auctions.engine.events import Trade
from auctions.engine.market import Market
from auctions.engine.pools import GiveUp, Lot
from auctions.engine.records.post_trade import (
    GiveUpDecline,
    GiveUpEnded,
    GiveUpOffered,
    GiveUpOutcome,
    Holder,
    Package,
    TakeUp,
)
from auctions.engine.state import Sender


def offer(
    market: Market,
    command_id: str,
    source: Holder,
    member: str,
    package: Package,
    lots: list[Lot],
    secret: bytes,
) -> str:
    offered = GiveUpOffered(market.now_ns, handles.handle(secret), source, member, command_id, package)
    market.post_trade.give_ups[offered.give_up] = GiveUp(offered, lots, secret)
    market.events.append(offered)
    return offered.give_up


def take_up(market: Market, sender: Sender, command: TakeUp) -> None:
    checks.account(market, sender, command.account)
    give_up = _offered_to(market, sender, command.give_up)
    source, package = give_up.offer.source, give_up.offer.package
    transfers.check_open(market, package.symbol)
    short = transfers.uncovered(market, [(source.account, command.account, package)])
    if short == command.account:
        raise checks.short_of_collateral(short)
    if short or source.account not in market.accounts:
        raise Refusal(
            "insufficient_collateral", "The member that gave this up cannot part with it now.", "give_up"
        )

    allocation, to = handles.name("A", give_up.secret, 0), transfers.holder(market, command.account)
    transfers.move(market, sender, command.id, allocation, "give_up", source, to, package, give_up.lots)
    _end(market, give_up, "taken_up")


def decline(market: Market, sender: Sender, command: GiveUpDecline) -> None:
    _end(market, _offered_to(market, sender, command.give_up), "declined")


def lapse_all(market: Market) -> None:
    for give_up in list(market.post_trade.give_ups.values()):
        _end(market, give_up, "lapsed")


def cancel_holding(market: Market, trade: Trade) -> None:
    """A give-up was offered on terms that included this trade, so it is withdrawn whole."""
    for give_up in list(market.post_trade.give_ups.values()):
        if any(lot.trade == trade.trade for lot in give_up.lots):
            _end(market, give_up, "cancelled")


def _offered_to(market: Market, sender: Sender, handle: str) -> GiveUp:
    """It has no account yet and could be any client's, so a confined sender has no part in it."""
    give_up = market.post_trade.give_ups.get(handle)
    if give_up is None or give_up.offer.to_member != sender.member or not sender.reaches(None):
        raise Refusal("unknown_give_up", f"No give-up is waiting for you as {handle}.", "give_up")
    return give_up


def _end(market: Market, give_up: GiveUp, outcome: GiveUpOutcome) -> None:
    state, offered = market.post_trade, give_up.offer
    package = offered.package
    del state.give_ups[offered.give_up]
    if outcome != "taken_up":
        found = state.peek(package.itm, package.target)
        pool = pools.find(found, offered.source.account, package.side)
        assert pool is not None
        pool.lots[:0] = give_up.lots
        state.keep(package.itm, package.target, found)
    market.events.append(
        GiveUpEnded(market.now_ns, offered.give_up, offered.source, offered.to_member, package, outcome)
    )
