"""The prices that the market itself gives a day: the closing average, the closing BBO and the last trade."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from django.db.models import F, Q, QuerySet

from auctions.clearing import days
from auctions.clearing.models import Fill, Order, Trade
from auctions.clearing.models.base import ROWS_AT_A_TIME, moment, nanoseconds
from auctions.engine import reference
from auctions.engine.facilities import PUBLIC
from auctions.engine.prices import places, tick_at, written
from auctions.engine.state import MS
from auctions.rulebook.fields import DECIMAL_PLACES
from auctions.rulebook.models import Product
from auctions.rulebook.units import counted, duration, some
from auctions.sequencer.hours import session_at

# An order counts towards the closing BBO only if others had this long to trade with it.
LEAST_REST_MS = 10_000
# An average has this many more decimals than the tick.
EXTRA_PLACES = 2


class Finding(NamedTuple):
    """What one source gave, if anything, and a sentence that says why."""

    price: Decimal | None
    evidence: str


class Resting(NamedTuple):
    member: str
    side: str
    price: Decimal
    lots: int


class Side(NamedTuple):
    """One side of the book, down to the price at which it has enough lots."""

    price: Decimal
    lots: Counter[str]

    def __str__(self) -> str:
        return f"{self.price:f} for {counted(self.lots.total(), 'lot')} ({some(sorted(self.lots))})"

    def dominant(self) -> str | None:
        member, lots = self.lots.most_common(1)[0]
        return member if 2 * lots > self.lots.total() else None


class ClosingMarket:
    """One day's public trades and closing books, up to a journal entry.

    Private trades and strategies' legs never count: neither is a public trade in the outright.
    """

    def __init__(self, day: date, through: int) -> None:
        self._day, self._through = day, through
        self._starts_ns, self._ends_ns = days.span_ns(day)
        self._until_ns = min(self._ends_ns, nanoseconds(days.now()))
        self._books = cache(self._books_at)
        self._close = cache(self._close_of)

    def close_ns(self, product: reference.Product) -> int | None:
        """When the day's last session ended; or now, if it is still open. None if none has opened."""
        return self._close(product.calendar)

    @cached_property
    def traded_symbols(self) -> set[str]:
        return set(public_trades(self._day).values_list("symbol", flat=True).distinct())

    def symbols_with_orders(self, product: reference.Product) -> Iterable[str]:
        """The instruments, of any product, that had resting orders at this product's close."""
        close_ns = self.close_ns(product)
        return () if close_ns is None else self._books(close_ns)

    def last_trade(self, symbol: str) -> Finding:
        trades = self._trades(symbol)
        last = _that_count(trades).order_by("-id").first()
        if last is None:
            return Finding(None, f"No trade counts.{_left_out(trades)}")
        parties = f"between {last.buy_member} and {last.sell_member}"
        said = f"Last trade: {last}, {counted(last.quantity, 'lot')} at {last.price:f}, {parties}."
        return Finding(last.price, said + _left_out(trades.filter(id__gt=last.id)))

    def average(self, symbol: str, product: reference.Product, rules: Product) -> Finding:
        close_ns = self.close_ns(product)
        if close_ns is None:
            return Finding(None, "No session has opened, so there is no closing period.")
        opens_ns = close_ns - rules.closing_period_ms * MS
        trades = self._trades(symbol).filter(at_ns__range=(opens_ns, close_ns))
        rows = list(
            _that_count(trades).values_list("trade", "price", "quantity", "buy_member", "sell_member")
        )
        lots = sum(row[2] for row in rows)
        period = f"Closing period, {moment(opens_ns):%H:%M} to {moment(close_ns):%H:%M} UTC"
        said = f"{period}: {counted(lots, 'lot')}"
        if not lots or lots < rules.closing_min_volume:
            return Finding(None, f"{said}, and {rules.closing_min_volume:,} are needed.{_left_out(trades)}")
        price = _rounded(Fraction(sum(Fraction(row[1]) * row[2] for row in rows), lots), product)
        members = sorted({member for row in rows for member in row[3:]})
        said += f" in {some([row[0] for row in rows])}, between {some(members)}, at an average of {price:f}."
        return Finding(price, said + _left_out(trades))

    def middle(self, symbol: str, product: reference.Product, rules: Product) -> Finding:
        """A member that has most of the lots on both sides would set the price alone, so it is left out."""
        close_ns = self.close_ns(product)
        orders = [] if close_ns is None else self._books(close_ns).get(symbol, [])
        depth, left_out = max(rules.closing_min_depth, 1), ""
        while True:
            bid, ask = _side(orders, "buy", depth), _side(orders, "sell", depth)
            if bid is None or ask is None:
                rested = f"had rested on each side for {duration(LEAST_REST_MS)}"
                return Finding(None, f"Closing BBO: fewer than {counted(depth, 'lot')} {rested}.{left_out}")
            alone = bid.dominant()
            if alone is None or alone != ask.dominant():
                break
            orders = [order for order in orders if order.member != alone]
            left_out += f" Left out: {alone}, which made most of both sides."
        price = _rounded(Fraction(bid.price + ask.price) / 2, product)
        said = f"Closing BBO: bid {bid}, offered {ask}"
        if ask.price - bid.price > rules.closing_max_spread_ticks * tick_at(product, price):
            return Finding(
                None, f"{said}; wider than {counted(rules.closing_max_spread_ticks, 'tick')}.{left_out}"
            )
        return Finding(price, f"{said}; its middle is {price:f}.{left_out}")

    def _trades(self, symbol: str) -> QuerySet[Trade]:
        if symbol not in self.traded_symbols:
            return Trade.objects.none()
        return public_trades(self._day).filter(symbol=symbol, sequence__lte=self._through)

    def _close_of(self, calendar: reference.Calendar | None) -> int | None:
        if calendar is None:
            return self._until_ns
        close_ns, at_ns = None, self._starts_ns
        while at_ns < self._until_ns:
            ends_ns, at_ns = session_at(calendar, at_ns)
            # A session that runs on past midnight gives the close only if no other ended that day.
            if ends_ns is not None and (ends_ns <= self._ends_ns or close_ns is None):
                close_ns = min(ends_ns, self._until_ns)
        return close_ns

    def _books_at(self, close_ns: int) -> dict[str, list[Resting]]:
        since_ns = close_ns - LEAST_REST_MS * MS
        alive = Q(status="working") | Q(changed_ns__gt=close_ns) | Q(cause="close", changed_ns=close_ns)
        orders = Order.objects.filter(alive, kind="order", at_ns__lte=since_ns).exclude(
            amended_ns__gt=since_ns
        )
        rows = list(
            orders.values_list(
                "symbol", "itm", "reference", "member", "side", "price", F("quantity") - F("filled")
            )
        )
        later = Fill.objects.filter(
            member__in={row[3] for row in rows}, day__gte=self._day, at_ns__gt=close_ns
        )
        filled_later: Counter[tuple[str, ...]] = Counter()
        for *key, lots in later.values_list("symbol", "itm", "reference", "quantity").iterator(
            ROWS_AT_A_TIME
        ):
            filled_later[tuple(key)] += lots
        books = defaultdict(list)
        for symbol, itm, order_id, member, side, price, leaves in rows:
            if lots := leaves + filled_later[symbol, itm, order_id]:
                books[symbol].append(Resting(member, side, price, lots))
        return dict(books)


def public_trades(day: date) -> QuerySet[Trade]:
    return Trade.objects.filter(day=day, test=False, facility__in=PUBLIC)


def _that_count(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    return trades.filter(cancelled=False).exclude(buy_member=F("sell_member"))


def _left_out(trades: QuerySet[Trade]) -> str:
    ignored = trades.filter(Q(cancelled=True) | Q(buy_member=F("sell_member"))).order_by("id")
    named = [
        f"{trade} ({'cancelled' if cancelled else f'within {member}'})"
        for trade, cancelled, member in ignored.values_list("trade", "cancelled", "buy_member")
    ]
    return f" Left out: {some(named)}." if named else ""


def _side(orders: list[Resting], side: str, depth: int) -> Side | None:
    """Lots are added up from the best price, so that one lot in front cannot hide or move a deep market."""
    lots: Counter[str] = Counter()
    reached = None
    ranked = sorted((each for each in orders if each.side == side), key=lambda each: each.price)
    for order in reversed(ranked) if side == "buy" else ranked:
        if reached is not None and order.price != reached:
            break
        lots[order.member] += order.lots
        if lots.total() >= depth:
            reached = order.price
    return None if reached is None else Side(reached, lots)


def _rounded(price: Fraction, product: reference.Product) -> Decimal:
    decimals = min(places(product.tick) + EXTRA_PLACES, DECIMAL_PLACES)
    return written(Decimal(round(price * 10**decimals)).scaleb(-decimals), product.tick)
