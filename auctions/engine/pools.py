"""The day's fills, as pools that can be allocated. Nothing here knows the market or moves a position."""

from decimal import Decimal

from msgspec import Struct, msgpack

from auctions.engine.commands import Side
from auctions.engine.events import Trade
from auctions.engine.records.post_trade import GiveUpOffered, Holder, MovedLeg, Package

PRICE_STEP = Decimal("1e-7")


class Lot(Struct, array_like=True):
    """Lots of one trade: `quantity` of what was traded, and each outright's signed lots and price."""

    trade: str
    quantity: int
    price: Decimal
    legs: dict[str, tuple[int, Decimal]]


class Pool(Struct):
    """What one id has traded today for one account on one side, and has not yet allocated."""

    symbol: str
    account: str
    side: Side
    lots: list[Lot] = []

    @property
    def quantity(self) -> int:
        return sum(lot.quantity for lot in self.lots)

    def take(self, quantity: int) -> list[Lot]:
        """Take whole packages, with the same share of each leg, from the oldest trades first."""
        self._average()
        total, held = self.quantity, _held(self.lots)
        wanted = {symbol: abs(lots) * quantity // total for symbol, lots in held.items()}
        taken = []
        for lot in self.lots:
            part = Lot(lot.trade, min(quantity, lot.quantity), lot.price, {})
            quantity -= part.quantity
            lot.quantity -= part.quantity
            for symbol, (lots, price) in lot.legs.items():
                if count := min(wanted[symbol], abs(lots)):
                    wanted[symbol] -= count
                    signed = count if lots > 0 else -count
                    part.legs[symbol], lot.legs[symbol] = (signed, price), (lots - signed, price)
            if part.quantity or part.legs:
                taken.append(part)
        self.lots = [lot for lot in self.lots if lot.quantity or any(lots for lots, _ in lot.legs.values())]
        return taken

    def _average(self) -> None:
        """Every lot takes the pool's average price, so that what is left goes at the same price later."""
        price = _mean([(lot.quantity, lot.price) for lot in self.lots])
        prices = {
            symbol: _mean([lot.legs[symbol] for lot in self.lots if symbol in lot.legs])
            for symbol in _held(self.lots)
        }
        for lot in self.lots:
            lot.price = price
            lot.legs = {symbol: (lots, prices[symbol]) for symbol, (lots, _) in lot.legs.items()}


class GiveUp(Struct):
    offer: GiveUpOffered
    lots: list[Lot]
    secret: bytes


class Moved(Struct, array_like=True):
    """Where some of a trade's lots went, in case it is cancelled."""

    allocation: str
    source: Holder
    to: Holder
    package: Package


_Fill = tuple[str, str, str, Side, int, Decimal, list[tuple[str, int, Decimal]]]
_pack = msgpack.Encoder().encode
_unpack = msgpack.Decoder(_Fill).decode


class PostTrade(Struct):
    # By ITM and id. Few fills are ever allocated, so each stays packed until its pool is first needed.
    fills: dict[str, dict[str, list[bytes]]] = {}
    pools: dict[str, dict[str, list[Pool]]] = {}
    give_ups: dict[str, GiveUp] = {}
    # By trade. These outlast the day, as the right to cancel a trade does.
    moved: dict[str, list[Moved]] = {}

    def record(self, trade: Trade) -> None:
        for party, side in ((trade.buy, "buy"), (trade.sell, "sell")):
            legs = (
                [
                    (leg.symbol, leg.quantity if leg.side == side else -leg.quantity, leg.price)
                    for leg in trade.legs
                ]
                if trade.legs
                else ()
            )
            fill = _pack((trade.trade, trade.symbol, party.account, side, trade.quantity, trade.price, legs))
            self.fills.setdefault(party.itm, {}).setdefault(party.id, []).append(fill)

    def peek(self, itm: str, target: str) -> list[Pool]:
        """A copy of the id's pools, to be stored with `keep` if they change."""
        pools = msgpack.decode(_pack(self.pools.get(itm, {}).get(target, [])), type=list[Pool])
        for packed in self.fills.get(itm, {}).get(target, ()):
            trade, symbol, account, side, quantity, price, legs = _unpack(packed)
            pool = find(pools, account, side)
            if pool is None:
                pools.append(pool := Pool(symbol, account, side))
            legs = legs or [(symbol, quantity if side == "buy" else -quantity, price)]
            pool.lots.append(Lot(trade, quantity, price, {leg: (lots, at) for leg, lots, at in legs}))
        return pools

    def keep(self, itm: str, target: str, pools: list[Pool]) -> None:
        self.fills.get(itm, {}).pop(target, None)
        self.pools.setdefault(itm, {})[target] = pools


def find(pools: list[Pool], account: str, side: Side) -> Pool | None:
    return next((pool for pool in pools if (pool.account, pool.side) == (account, side)), None)


def package(itm: str, target: str, symbol: str, side: Side, lots: list[Lot]) -> Package:
    """What moves for the `lots` of one `take`. Prices are rounded here; the source keeps the residue."""
    prices = {leg: price for lot in lots for leg, (_, price) in lot.legs.items()}
    legs = tuple(MovedLeg(leg, held, _rounded(prices[leg])) for leg, held in _held(lots).items())
    trades = tuple((lot.trade, lot.quantity) for lot in lots)
    return Package(
        itm, target, symbol, side, sum(lot.quantity for lot in lots), _rounded(lots[0].price), legs, trades
    )


def _held(lots: list[Lot]) -> dict[str, int]:
    held: dict[str, int] = {}
    for lot in lots:
        for symbol, (count, _) in lot.legs.items():
            held[symbol] = held.get(symbol, 0) + count
    return held


def _mean(parts: list[tuple[int, Decimal]]) -> Decimal:
    prices, weight = {price for lots, price in parts if lots}, sum(lots for lots, _ in parts)
    if len(prices) <= 1:
        return min(prices, default=parts[0][1])
    return sum((lots * price for lots, price in parts), Decimal(0)) / weight


def _rounded(price: Decimal) -> Decimal:
    if int(price.as_tuple().exponent) >= -7:
        return price
    return Decimal(f"{price.quantize(PRICE_STEP).normalize():f}")
