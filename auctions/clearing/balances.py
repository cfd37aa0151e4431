"""Works out variation margin and premium from contracts and a settlement price."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from auctions.clearing.models import CashFlow, Holding
from auctions.engine.reference import Instrument, Product
from auctions.rulebook.units import plain


@dataclass(slots=True)
class Balance:
    lots: int = 0
    # The sum of lots × price, over all that has not yet been settled.
    value: Decimal = Decimal(0)


class InstrumentBalances:
    """Every account's balance in one outright. Each contract has an opposite, so they add up to zero."""

    def __init__(self) -> None:
        self._balances: defaultdict[tuple[str, str], Balance] = defaultdict(Balance)
        self.final_price: Decimal | None = None

    def add(self, member: str, account: str, lots: int, value: Decimal) -> None:
        balance = self._balances[member, account]
        balance.lots += lots
        balance.value += value

    def settle(self, instrument: Instrument, product: Product, price: Decimal | None) -> list[CashFlow]:
        """A future is marked to `price`, or waits for one. An option's buyer pays its premium in full."""
        if instrument.kind != "future":
            kind, carried_at = CashFlow.Kind.PREMIUM, Decimal(0)
        elif price is not None:
            kind, carried_at = CashFlow.Kind.VARIATION_MARGIN, price
        elif not any(balance.lots for balance in self._balances.values()):
            # Everyone is flat, so the price makes no difference.
            kind, carried_at = CashFlow.Kind.VARIATION_MARGIN, Decimal(0)
        else:
            return []
        flows = []
        for (member, account), balance in self._balances.items():
            worth = balance.lots * carried_at
            if amount := (worth - balance.value) * product.multiplier:
                owner = {"member": member, "account": account, "symbol": instrument.symbol}
                flows.append(CashFlow(kind=kind, currency=product.currency, amount=plain(amount), **owner))
            balance.value = worth
        if residue := sum(flow.amount for flow in flows):
            raise ArithmeticError(
                f"The cash in {instrument.symbol} adds up to {residue}, not to zero. Run `crosshall verify`."
            )
        return flows

    def holdings(self, symbol: str) -> Iterator[Holding]:
        for (member, account), held in self._balances.items():
            if held.lots or held.value:
                yield Holding(
                    member=member, account=account, symbol=symbol, quantity=held.lots, value=held.value
                )
