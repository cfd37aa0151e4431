"""Moving lots between accounts at a set price, and taking them back if their trade is cancelled."""

from collections.abc import Iterable
from typing import Literal

from auctions.engine import pools
from auctions.engine.answers import Refusal
from auctions.engine.events import Trade
from auctions.engine.market import Market
from auctions.engine.pools import Lot, Moved
from auctions.engine.records.post_trade import Holder, LotsMoved, Package
from auctions.engine.state import Sender

# From an account, to an account or to nobody yet, what.
Transfer = tuple[str, str | None, Package]


def holder(market: Market, account: str) -> Holder:
    return Holder(market.member_holding(account), account, market.is_house(account))


def check_open(market: Market, symbol: str) -> None:
    """Allocation goes on through a halt and after the close, but not once positions have been closed."""
    for part in market.with_legs(market.instruments[symbol]):
        if (
            market.expired(part)
            or (not part.legs and market.is_withdrawn(part))
            or _closed_out(market, part.symbol)
        ):
            raise Refusal(
                "market_closed", f"{part.symbol} has expired or is no longer listed, so nothing can move."
            )


def uncovered(market: Market, transfers: list[Transfer]) -> str | None:
    """The first account that these would leave with a higher requirement, above its collateral."""
    collateral = market.collateral
    accounts = {code: collateral.funds[code] for source, to, _ in transfers for code in (to, source) if code}
    before = {code: (funds.requirement, funds.losses) for code, funds in accounts.items()}
    # What an account owes depends on all that it holds, so the test is to make the move and look.
    _shift(market, transfers, 1)
    short = [
        code
        for code, funds in accounts.items()
        if funds.requirement > max(before[code][0], funds.collateral)
        or funds.losses > max(before[code][1], funds.collateral)
    ]
    _shift(market, transfers, -1)
    return short[0] if short else None


def move(
    market: Market,
    sender: Sender,
    command_id: str,
    allocation: str,
    kind: Literal["allocation", "give_up"],
    source: Holder,
    to: Holder,
    package: Package,
    lots: list[Lot],
) -> None:
    _shift(market, [(source.account, to.account, package)], 1)
    for lot in lots:
        part = pools.package(package.itm, package.target, package.symbol, package.side, [lot])
        market.post_trade.moved.setdefault(lot.trade, []).append(Moved(allocation, source, to, part))
    market.events.append(
        LotsMoved(market.now_ns, allocation, kind, source, to, package, sender.itm, command_id)
    )


def holders_of(market: Market, trade: Trade) -> list[str]:
    """Every account that has some of the trade's lots, or had them."""
    return [
        trade.buy.account,
        trade.sell.account,
        *(each.to.account for each in market.post_trade.moved.get(trade.trade, ())),
    ]


def take_back(market: Market, trade: Trade) -> None:
    """Return a cancelled trade's lots to the accounts that traded them, and take them out of their pools."""
    state = market.post_trade
    for each in state.moved.pop(trade.trade, ()):
        _shift(market, [(each.to.account, each.source.account, each.package)], 1)
        market.events.append(
            LotsMoved(market.now_ns, each.allocation, "reversal", each.to, each.source, each.package)
        )
    for party in (trade.buy, trade.sell):
        if found := state.peek(party.itm, party.id):
            for pool in found:
                pool.lots = [lot for lot in pool.lots if lot.trade != trade.trade]
            state.keep(party.itm, party.id, found)


def forget_day(market: Market) -> None:
    state = market.post_trade
    state.fills, state.pools = {}, {}
    state.moved = {
        trade: moved
        for trade, moved in state.moved.items()
        if not market.expired(market.instruments[moved[0].package.symbol])
    }


def _closed_out(market: Market, symbol: str) -> bool:
    """A symbol can be listed again with a later expiry."""
    expiry = market.instruments[symbol].expiry
    return symbol in market.closed_out_ns and (expiry is None or market.day is None or expiry <= market.day)


def _shift(market: Market, transfers: Iterable[Transfer], sign: int) -> None:
    for source, to, package in transfers:
        for leg in package.legs:
            market.collateral.move(source, leg.symbol, -sign * leg.lots, leg.price)
            if to is not None:
                market.collateral.move(to, leg.symbol, sign * leg.lots, leg.price)
