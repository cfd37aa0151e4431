"""The regions that show the market: the same for everyone who may see the instrument."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import zip_longest

from auctions.engine.events import Bbo
from auctions.engine.facilities import FACILITIES
from auctions.engine.prices import tick_at
from auctions.feeds.messages import Levels
from auctions.feeds.view import View
from auctions.portal import marks
from auctions.portal.catalogue import Chain
from auctions.portal.live.pieces import Piece, Region, piece
from auctions.portal.market import fair_price, listing_of
from auctions.pricing import live

BOOK_LEVELS = 5
TAPE_TRADES = 12
BAR_STEPS = 10


class OfInstrument(Region):
    def __init__(self, symbol: str) -> None:
        self.symbol, self.symbols = symbol, frozenset({symbol})


class Summary(OfInstrument):
    name = "summary"
    # A reference BBO is fed without a message, so it is looked at every second.
    topics = frozenset({"clock"})

    def pieces(self, view: View) -> Iterator[Piece]:
        last = next((trade.price for trade in view.trades(self.symbol, 1)), None)
        yield piece(
            "summary", symbol=self.symbol, state=view.state(self.symbol), bbo=view.bbo(self.symbol), last=last
        )


class Valuation(OfInstrument):
    name = "valuation"
    topics = frozenset({"clock", "marks"})

    def pieces(self, view: View) -> Iterator[Piece]:
        latest, instrument = live.latest(), view.instrument(self.symbol)
        mark = latest.of(instrument) if instrument else None
        origin = marks.origin(mark, view.now_ms) if mark else ""
        yield piece("valuation", mark=marks.shown(latest, instrument), origin=origin)


class Terms(OfInstrument):
    name = "terms"
    topics = frozenset({"clock"})

    def pieces(self, view: View) -> Iterator[Piece]:
        if listing := listing_of(view, self.symbol):
            product, near = listing.product, fair_price(view, listing.instrument) or Decimal(0)
            offered = {code: facility.rules_of(product) for code, facility in FACILITIES.items()}
            facilities = (
                ("order", tick_at(product, near), 1),
                *(
                    (name, tick_at(product, near, getattr(it, "tick", None)), getattr(it, "min_volume", 1))
                    for name, it in offered.items()
                    if it
                ),
            )
            fed = product.reference_bbo_max_age_ms is not None
            yield piece(
                "terms", symbol=self.symbol, bbo=view.bbo(self.symbol), fed=fed, facilities=facilities
            )


class Book(OfInstrument):
    name = "book"

    def pieces(self, view: View) -> Iterator[Piece]:
        depth = view.depth(self.symbol, BOOK_LEVELS)
        deepest = max((quantity for _, quantity in depth.bids + depth.asks), default=1)

        def with_bars(levels: Levels) -> Iterator[tuple[Decimal, int, int]]:
            return ((price, quantity, -(-BAR_STEPS * quantity // deepest)) for price, quantity in levels)

        for rank, (bid, ask) in enumerate(zip_longest(with_bars(depth.bids), with_bars(depth.asks))):
            yield piece("level", rank, symbol=self.symbol, bid=bid, ask=ask)


class Tape(OfInstrument):
    name = "tape"

    def pieces(self, view: View) -> Iterator[Piece]:
        return (piece("trade", trade.trade, trade=trade) for trade in view.trades(self.symbol, TAPE_TRADES))


class Watchlist(Region):
    name = "watchlist"

    def __init__(self, watched: Iterable[str], chosen: str) -> None:
        self._watched, self._chosen = tuple(watched), chosen
        self.symbols = frozenset(self._watched)

    def pieces(self, view: View) -> Iterator[Piece]:
        for symbol in filter(view.instrument, self._watched):
            yield piece("watched", symbol, symbol=symbol, bbo=view.bbo(symbol), chosen=symbol == self._chosen)


class ChainRows(Region):
    name = "chain"
    topics = frozenset({"marks"})

    def __init__(self, chain: Chain, chosen: str) -> None:
        self._chain, self._chosen = chain, chosen
        options = (symbol for row in chain.strikes for symbol in (row.call, row.put) if symbol)
        self.symbols = frozenset((*options, *chain.contracts))

    def pieces(self, view: View) -> Iterator[Piece]:
        for row in self._chain.strikes:
            call, put = self._quote(view, row.call), self._quote(view, row.put)
            if call or put:
                yield piece("strike", row.strike, strike=row.strike, call=call, put=put)
        for symbol in self._chain.contracts:
            if listing := listing_of(view, symbol):
                yield piece("contract", symbol, about=listing.description, quote=self._quote(view, symbol))

    def _quote(self, view: View, symbol: str | None) -> tuple[str, Bbo, bool, marks.Shown | None] | None:
        if symbol is None or view.instrument(symbol) is None:
            return None
        return symbol, view.bbo(symbol), symbol == self._chosen, marks.shown_now(view, symbol)
