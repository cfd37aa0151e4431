"""Positions, and the per-lot requirement that they and working orders put on an account."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from auctions.engine.commands import OPPOSITE, Side
from auctions.engine.reference import Account, Instrument

# Sums are whole numbers of this many decimal places, so they stay exact at any size.
PLACES = 8

# A change to one outright: its symbol, then position, working buys and working sells.
Change = tuple[str, int, int, int]


def units(amount: Decimal) -> int:
    return int(amount.scaleb(PLACES))


class Exposure:
    """One account's position in one outright, and how long or short its working orders could leave it."""

    __slots__ = ("longest", "position", "shortest")

    def __init__(self) -> None:
        self.position = self.longest = self.shortest = 0

    @property
    def lots(self) -> int:
        # Working lots are never negative, so the larger of these is also the larger in absolute terms.
        return self.longest if self.longest > self.shortest else self.shortest


class Ledger:
    __slots__ = ("collateral", "exposures", "requirement")

    def __init__(self) -> None:
        self.exposures: defaultdict[str, Exposure] = defaultdict(Exposure)
        self.requirement = self.collateral = 0


class Collateral:
    def __init__(self) -> None:
        self._ledgers: defaultdict[str, Ledger] = defaultdict(Ledger)
        self._margins: dict[str, int] = {}

    def fund(self, account: Account) -> None:
        self._ledgers[account.code].collateral = units(account.collateral)

    def set_margin(self, instrument: Instrument) -> None:
        symbol, margin = instrument.symbol, units(instrument.initial_margin)
        rise = margin - self._margins.get(symbol, margin)
        self._margins[symbol] = margin
        if rise:
            for ledger in self._ledgers.values():
                if symbol in ledger.exposures:
                    ledger.requirement += rise * ledger.exposures[symbol].lots

    def has_room(self, account: str, symbol: str, lots: int) -> bool:
        """A quick, sufficient test for an outright: no lot adds more than its margin."""
        ledger = self._ledgers[account]
        return ledger.requirement + self._margins[symbol] * lots <= ledger.collateral

    def covers(self, account: str, changes: Iterable[Change]) -> bool:
        """False if `changes` would raise the account's requirement, to above its collateral."""
        ledger = self._ledgers[account]
        after: dict[str, tuple[int, int]] = {}
        for symbol, position, buys, sells in changes:
            held = ledger.exposures[symbol]
            longest, shortest = after.get(symbol) or (held.longest, held.shortest)
            after[symbol] = (longest + position + buys, shortest - position + sells)
        rise = 0
        for symbol, extremes in after.items():
            rise += self._margins[symbol] * (max(extremes) - ledger.exposures[symbol].lots)
        return rise <= 0 or ledger.requirement + rise <= ledger.collateral

    def apply(self, account: str, changes: Iterable[Change]) -> None:
        for symbol, position, buys, sells in changes:
            self.move(account, symbol, position)
            self.stretch(account, symbol, "buy", buys)
            self.stretch(account, symbol, "sell", sells)

    def move(self, account: str, symbol: str, lots: int) -> None:
        """Add `lots` to the account's position."""
        ledger = self._ledgers[account]
        held = ledger.exposures[symbol]
        before = held.lots
        held.position += lots
        held.longest += lots
        held.shortest -= lots
        ledger.requirement += self._margins[symbol] * (held.lots - before)

    def stretch(self, account: str, symbol: str, side: Side, lots: int) -> None:
        """The account could now end `lots` further to `side`, which costs only past the other extreme."""
        ledger = self._ledgers[account]
        held = ledger.exposures[symbol]
        if side == "buy":
            before, other = held.longest, held.shortest
            held.longest = after = before + lots
        else:
            before, other = held.shortest, held.longest
            held.shortest = after = before + lots
        if before > other:
            ledger.requirement += self._margins[symbol] * (lots if after > other else other - before)
        elif after > other:
            ledger.requirement += self._margins[symbol] * (after - other)

    def requirement(self, account: str) -> Decimal:
        ledger = self._ledgers.get(account)
        whole, fraction = divmod(ledger.requirement if ledger else 0, 10**PLACES)
        return Decimal(f"{whole}.{fraction:0{PLACES}}".rstrip("0"))

    def positions(self, account: str) -> dict[str, int]:
        ledger = self._ledgers.get(account)
        exposures = ledger.exposures if ledger else {}
        return {symbol: held.position for symbol, held in exposures.items() if held.position}

    def all_positions(self) -> dict[str, dict[str, int]]:
        return {account: held for account in self._ledgers if (held := self.positions(account))}


def working(instrument: Instrument, side: Side, before: int, after: int) -> list[Change]:
    """What it takes for something's working quantity to go from `before` to `after`."""
    if not instrument.legs:
        return [_working(instrument.symbol, side, after - before)]
    return [
        _working(leg.symbol, side if leg.ratio > 0 else OPPOSITE[side], leg.lots(after) - leg.lots(before))
        for leg in instrument.legs
    ]


def traded(instrument: Instrument, side: Side, quantity: int) -> list[Change]:
    """What a trade does to the positions of its buyer or seller."""
    if not instrument.legs:
        return [(instrument.symbol, quantity if side == "buy" else -quantity, 0, 0)]
    return [(symbol, buys - sells, 0, 0) for symbol, _, buys, sells in working(instrument, side, 0, quantity)]


def _working(symbol: str, side: Side, lots: int) -> Change:
    return (symbol, 0, lots, 0) if side == "buy" else (symbol, 0, 0, lots)
