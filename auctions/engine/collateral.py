"""Positions and collateral, and the requirement that positions and working orders put on an account.

Every total is kept as it goes, so a command costs the same however much its account holds.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal

from auctions.engine.commands import OPPOSITE, Side
from auctions.engine.reference import Account, Instrument, Leg
from auctions.engine.valuation import COST_PLACES, PLACES, Terms, Valuation, Valuations, scaled, unscaled

# A change to one outright: its symbol, then position, working buys and working sells.
Change = tuple[str, int, int, int]


def units(amount: Decimal) -> int:
    return int(amount.scaleb(PLACES))


class Exposure:
    """One account's position in one outright, and how long or short its working orders could leave it."""

    __slots__ = ("cost", "longest", "owed", "position", "shortest")

    def __init__(self) -> None:
        self.position = self.longest = self.shortest = 0
        # What its trades cost, plus the cash that clearing has paid for them; and what it owes on that.
        self.cost = self.owed = 0

    @property
    def lots(self) -> int:
        # Working lots are never negative, so the larger of these is also the larger in absolute terms.
        return self.longest if self.longest > self.shortest else self.shortest


class Funds:
    """One account's totals. Its requirement is its margin, what it `could_owe`, and `owed` if above zero."""

    __slots__ = ("booked", "called", "collateral", "could_owe", "exposures", "owed", "requirement")

    def __init__(self) -> None:
        self.exposures: defaultdict[str, Exposure] = defaultdict(Exposure)
        self.requirement = self.owed = self.could_owe = 0
        # `booked` is the part of its collateral that came after the opening figure.
        self.collateral = self.booked = 0
        self.called = False

    @property
    def losses(self) -> int:
        return max(self.owed, 0) + self.could_owe

    def mark(self, held: Exposure, terms: Terms) -> None:
        """Work out again what is owed on `held`."""
        before, owed = max(self.owed, 0), terms.owed(held.position, held.cost)
        self.owed += owed - held.owed
        held.owed = owed
        self.requirement += max(self.owed, 0) - before


Ledger = Funds  # The name in 1.0.0.


def _margin_only(symbol: str) -> Valuation:
    return Valuation(((Leg(symbol, 1), Terms(False, False, None, 0, (1, 1), Decimal(0))),), plain=True)


class Collateral:
    def __init__(self, value: Callable[[str], Valuation] = _margin_only) -> None:
        self.funds: defaultdict[str, Funds] = defaultdict(Funds)
        self.margins: dict[str, int] = {}
        self.valuations = Valuations(value)
        # Accounts that may have come onto margin call, or off it.
        self.to_review: set[str] = set()

    def fund(self, account: Account) -> None:
        funds = self.funds[account.code]
        funds.collateral = units(account.collateral) + funds.booked
        self.to_review.add(account.code)

    def book(self, account: str, amount: Decimal) -> None:
        funds, change = self.funds[account], scaled(amount, PLACES)
        funds.booked += change
        funds.collateral += change
        self.to_review.add(account)

    def settle(self, account: str, symbol: str, amount: Decimal) -> None:
        """Add to what the account's position in an outright has cost."""
        funds = self.funds[account]
        held = funds.exposures[symbol]
        held.cost += scaled(amount, COST_PLACES)
        funds.mark(held, self.valuations[symbol].terms)
        self.to_review.add(account)

    def set_margin(self, instrument: Instrument) -> None:
        symbol, margin = instrument.symbol, units(instrument.initial_margin)
        rise = margin - self.margins.get(symbol, margin)
        self.margins[symbol] = margin
        if rise:
            for account, funds in self.funds.items():
                if symbol in funds.exposures:
                    funds.requirement += rise * funds.exposures[symbol].lots
                    self.to_review.add(account)

    def mark_all(self, changed: Mapping[str, Terms]) -> None:
        for account, funds in self.funds.items():
            for symbol in funds.exposures.keys() & changed.keys():
                funds.mark(funds.exposures[symbol], changed[symbol])
                self.to_review.add(account)

    def has_room(self, account: str, symbol: str, lots: int, loss_per_lot: int = 0) -> bool:
        """A quick, sufficient test for an outright: no lot adds more than its margin and its loss."""
        funds = self.funds[account]
        return funds.requirement + (self.margins[symbol] + loss_per_lot) * lots <= funds.collateral

    def covers(self, account: str, changes: Iterable[Change], loss: int = 0) -> bool:
        """False if `changes`, with a further `loss`, would raise the requirement to above the collateral."""
        return not self.shortfall(account, changes, loss)

    def shortfall(self, account: str, changes: Iterable[Change], loss: int = 0) -> int:
        funds = self.funds.get(account) or Funds()
        after: dict[str, tuple[int, int]] = {}
        for symbol, position, buys, sells in changes:
            held = funds.exposures.get(symbol, _FLAT)
            longest, shortest = after.get(symbol) or (held.longest, held.shortest)
            after[symbol] = (longest + position + buys, shortest - position + sells)
        rise = loss
        for symbol, extremes in after.items():
            rise += self.margins[symbol] * (max(extremes) - funds.exposures.get(symbol, _FLAT).lots)
        if rise > 0:
            return max(funds.requirement + rise - funds.collateral, 0)
        # Margin that a trade frees must not pay for a loss that the account cannot meet.
        return max(funds.losses + loss - funds.collateral, 0) if loss > 0 else 0

    def apply(self, account: str, changes: Iterable[Change]) -> None:
        for symbol, position, buys, sells in changes:
            if position:
                self.move(account, symbol, position)
            self.stretch(account, symbol, "buy", buys)
            self.stretch(account, symbol, "sell", sells)

    def move(self, account: str, symbol: str, lots: int, price: Decimal | None = None) -> None:
        """Add `lots` to the account's position, and with a `price`, their cost."""
        funds, terms = self.funds[account], self.valuations[symbol].terms
        held = funds.exposures[symbol]
        before = held.lots
        held.position += lots
        held.longest += lots
        held.shortest -= lots
        funds.requirement += self.margins[symbol] * (held.lots - before)
        if price is not None:
            held.cost += terms.cost(lots, price)
        if terms.counts:
            funds.mark(held, terms)
        if funds.called or funds.requirement > funds.collateral:
            self.to_review.add(account)

    def stretch(self, account: str, symbol: str, side: Side, lots: int, loss_per_lot: int = 0) -> None:
        """The account could now end `lots` further to `side`, which costs only past the other extreme."""
        funds = self.funds[account]
        held = funds.exposures[symbol]
        if side == "buy":
            before, other = held.longest, held.shortest
            held.longest = after = before + lots
        else:
            before, other = held.shortest, held.longest
            held.shortest = after = before + lots
        if before > other:
            funds.requirement += self.margins[symbol] * (lots if after > other else other - before)
        elif after > other:
            funds.requirement += self.margins[symbol] * (after - other)
        if loss_per_lot:
            funds.could_owe += loss_per_lot * lots
            funds.requirement += loss_per_lot * lots
        if funds.called:
            self.to_review.add(account)

    def risk(self, account: str, loss: int) -> None:
        """Add to what the account could come to owe."""
        funds = self.funds[account]
        funds.could_owe += loss
        funds.requirement += loss

    def requirement(self, account: str) -> Decimal:
        return unscaled(self.funds_of(account).requirement)

    def balance(self, account: str) -> Decimal:
        """The account's collateral now."""
        return unscaled(self.funds_of(account).collateral)

    def booked(self, account: str) -> Decimal:
        return unscaled(self.funds_of(account).booked)

    def costs(self, account: str) -> dict[str, Decimal]:
        exposures = self.funds_of(account).exposures
        return {symbol: unscaled(held.cost, COST_PLACES) for symbol, held in exposures.items() if held.cost}

    def positions(self, account: str) -> dict[str, int]:
        exposures = self.funds_of(account).exposures
        return {symbol: held.position for symbol, held in exposures.items() if held.position}

    def all_positions(self) -> dict[str, dict[str, int]]:
        return {account: held for account in self.funds if (held := self.positions(account))}

    def funds_of(self, account: str) -> Funds:
        """For reading: an account that is not known stays so."""
        return self.funds.get(account) or Funds()


_FLAT = Exposure()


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
