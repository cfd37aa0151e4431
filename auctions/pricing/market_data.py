"""The quotes and trades that may move a mark: public ones, of a real size."""

from decimal import Decimal

from auctions.engine.book import BookSide
from auctions.engine.events import Bbo, Trade
from auctions.engine.market import Market
from auctions.engine.prices import tick_at
from auctions.engine.reference import Instrument
from auctions.engine.state import MS
from auctions.pricing.inputs import Parameters
from auctions.pricing.listings import OPTIONS

# An option's market may be this wide, as a share of its middle, however many ticks that is.
WIDEST_OPTION_SPREAD = Decimal("0.1")


def middle(market: Market, instrument: Instrument, parameters: Parameters, now_ns: int) -> float | None:
    """The middle of a narrow market that can be traded now."""
    bbo, product = (
        _sized_bbo(market, instrument, parameters.min_size, now_ns),
        market.products[instrument.product],
    )
    if bbo.bid is None or bbo.ask is None or market.state(instrument) != "open":
        return None
    price = (bbo.bid + bbo.ask) / 2
    widest = parameters.max_spread_ticks * tick_at(product, price)
    if instrument.kind in OPTIONS:
        widest = max(widest, price * WIDEST_OPTION_SPREAD)
    return float(price) if bbo.ask - bbo.bid <= widest else None


def last_trade(market: Market, symbol: str, parameters: Parameters) -> Trade | None:
    """A book keeps only public trades. One within a member costs it nothing, so it proves nothing."""
    book = market.books.get(symbol)
    for trade in reversed(book.trades) if book else ():
        if trade.quantity >= parameters.min_size and trade.buy.member != trade.sell.member:
            return trade
    return None


def _sized_bbo(market: Market, instrument: Instrument, size: int, now_ns: int) -> Bbo:
    oldest_ms = market.products[instrument.product].reference_bbo_max_age_ms
    if oldest_ms is not None:
        fed_ns, fed = market.reference_bbos.get(instrument.symbol, (0, Bbo()))
        return fed if now_ns - fed_ns <= oldest_ms * MS else Bbo()
    book = market.books.get(instrument.symbol)
    return Bbo(_best(book.bids, size), _best(book.asks, size)) if book else Bbo()


def _best(side: BookSide, size: int) -> Decimal | None:
    """An order counts until less than half of `size` is left, so that taking one lot does not unseat it."""
    return next((each.price for each in side if each.quantity >= size and 2 * each.leaves >= size), None)
