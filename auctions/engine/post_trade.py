"""Allocation, after Eurex and OKX: splitting an order's fills among accounts, at their average price."""

from auctions.engine import checks, give_ups, handles, pools, transfers
from auctions.engine.answers import Ack, Refusal
from auctions.engine.market import Market
from auctions.engine.records.post_trade import Allocate
from auctions.engine.state import Sender


def allocate(market: Market, sender: Sender, command: Allocate) -> Ack | None:
    other = _checked_parties(market, sender, command)
    found = market.post_trade.peek(sender.itm, command.target)
    pool = pools.find(found, command.account, command.side)
    if pool is None:
        message = f"{command.target} of {sender.itm} has no {command.side} fills today for {command.account}."
        raise Refusal("unknown_target", message, "target")
    for share in command.to:
        checks.quantity(share.quantity, "to")
    if (asked := sum(share.quantity for share in command.to)) > pool.quantity:
        raise Refusal(
            "bad_quantity", f"That is {asked} lots, and {pool.quantity} are left to allocate.", "to"
        )
    transfers.check_open(market, pool.symbol)

    wanted: list[tuple[str | None, int]] = [
        (share.account, share.quantity) for share in command.to if share.account
    ]
    if other is not None:
        wanted.append((None, sum(share.quantity for share in command.to if share.member)))
    taken = [(account, pool.take(quantity)) for account, quantity in wanted]
    packages = [pools.package(sender.itm, command.target, pool.symbol, pool.side, lots) for _, lots in taken]
    moves = [(command.account, account, each) for (account, _), each in zip(taken, packages, strict=True)]
    # With a give-up, both before it is taken up and after.
    for tested in ([move for move in moves if move[1]], moves)[: 2 if other else 1]:
        if short := transfers.uncovered(market, tested):
            raise checks.short_of_collateral(short)

    market.post_trade.keep(sender.itm, command.target, found)
    secret, source = (
        handles.secret(market.now_ns, sender, command.id),
        transfers.holder(market, command.account),
    )
    for number, ((account, lots), package) in enumerate(zip(taken, packages, strict=True), 1):
        if account is not None:
            to = transfers.holder(market, account)
            transfers.move(
                market,
                sender,
                command.id,
                handles.name("A", secret, number),
                "allocation",
                source,
                to,
                package,
                lots,
            )
    if other is None:
        return None
    return Ack(
        command.id,
        give_up=give_ups.offer(market, command.id, source, other, packages[-1], taken[-1][1], secret),
    )


def _checked_parties(market: Market, sender: Sender, command: Allocate) -> str | None:
    """The other member that it names, if any."""
    if not command.to:
        raise Refusal("malformed", "Give at least one share.", "to")
    checks.one_holder_each(sender, command.to, "to")
    others = {share.member for share in command.to if share.member}
    if len(others) > 1:
        raise Refusal("malformed", "One command can give up to only one other member.", "to")
    checks.account(market, sender, command.account)
    for share in command.to:
        if share.account is not None:
            checks.account(market, sender, share.account, "to")
        elif share.member not in market.members:
            raise Refusal("unknown_member", f"There is no member {share.member}.", "to")
    return next(iter(others), None)
