"""Finding instruments. Every query walks an index for a bounded number of rows, however many are listed."""

from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db.models import FloatField, Q, QuerySet, Value
from django.db.models.functions import Cast, Upper
from msgspec import Struct

from auctions.engine.parsing import MAX_TEXT, read_price
from auctions.portal.market import Listing, listing_of, look
from auctions.portal.models import Watch
from auctions.rulebook.models import Instrument, Product
from auctions.rulebook.units import plain
from participants.access import Access

MOST_RESULTS = 12
MOST_PRODUCTS = 40
MOST_WATCHED = 30
MOST_EXPIRIES = 24
MOST_PER_EXPIRY = 2000
CHAIN_ROWS = 41
SEARCH_DEPTH = 200
KINDS = {"c": "call", "call": "call", "p": "put", "put": "put", "future": "future", "strategy": "strategy"}


class Strike(Struct, frozen=True):
    strike: Decimal
    call: str | None
    put: str | None


class Chain(Struct, frozen=True):
    """A product's options of one expiry; or, with no `expiry`, its futures and strategies."""

    expiries: tuple[date, ...] = ()
    expiry: date | None = None
    strikes: tuple[Strike, ...] = ()
    contracts: tuple[str, ...] = ()


def visible(access: Access, symbols: list[str]) -> list[Listing]:
    found = look(access, lambda view: [listing_of(view, symbol) for symbol in dict.fromkeys(symbols)])
    return [listing for listing in found if listing]


def products() -> QuerySet[Product]:
    return Product.objects.filter(retired=False)


def watched(access: Access) -> list[str]:
    return list(Watch.objects.filter(user=access.user).values_list("symbol", flat=True)[:MOST_WATCHED])


def search(access: Access, query: str) -> list[Listing]:
    """By the start of a symbol; or by a product's code, name or underlying, then a strike and a kind."""
    query = query.strip()
    if not query or len(query) > MAX_TEXT or not query.isprintable():
        return []
    by_symbol = Instrument.objects.alias(key=Upper("symbol")).filter(key__gte=Upper(Value(query)))
    following = by_symbol.order_by("key").values_list("symbol", flat=True)[:SEARCH_DEPTH]
    symbols = [query, *(symbol for symbol in following if symbol.upper().startswith(query.upper()))]

    first, *words = query.lower().split()
    named = Q(code__istartswith=first) | Q(underlying__istartswith=first) | Q(name__icontains=first)
    for product in products().filter(named).values_list("code", flat=True)[:3]:
        nearest = _listed_in(product).order_by("expiry").values_list("symbol", "kind", "strike")
        symbols += [
            symbol
            for symbol, kind, strike in nearest[: MOST_PER_EXPIRY if words else MOST_RESULTS]
            if all(_describes(word, symbol, kind, strike) for word in words)
        ][:MOST_RESULTS]
    return visible(access, symbols)[:MOST_RESULTS]


def _describes(word: str, symbol: str, kind: str, strike: Decimal | None) -> bool:
    if word in KINDS:
        return KINDS[word] == kind
    if strike is not None and (number := read_price(word.replace(",", "."))) is not None:
        return number == strike
    return word in symbol.lower()


def expiries(product: str, kinds: tuple[str, ...] = ("call", "put")) -> tuple[date, ...]:
    dated = _listed_in(product).filter(kind__in=kinds, expiry__isnull=False).order_by("expiry")
    return tuple(dated.values_list("expiry", flat=True).distinct()[:MOST_EXPIRIES])


def strikes(product: str, expiry: date) -> list[Strike]:
    options = _listed_in(product).filter(expiry=expiry, kind__in=("call", "put"))
    rows = options.order_by(Cast("strike", FloatField())).values_list("strike", "kind", "symbol")
    found = []
    for strike, group in groupby(rows[:MOST_PER_EXPIRY], key=lambda row: row[0]):
        symbols = {kind: symbol for _, kind, symbol in group}
        found.append(Strike(plain(strike), symbols.get("call"), symbols.get("put")))
    return found


def contracts(product: str) -> list[str]:
    """Futures by expiry, then the newest strategies."""
    futures = _listed_in(product).filter(kind="future").order_by("expiry")
    strategies = _listed_in(product).filter(kind="strategy").order_by("-pk")
    return [
        symbol
        for rows in (futures, strategies)
        for symbol in rows.values_list("symbol", flat=True)[:CHAIN_ROWS]
    ]


def chain(listing: Listing, tab: str = "") -> Chain:
    """`tab` is an expiry, or "contracts"; anything else gives the one that holds `listing`."""
    instrument = listing.instrument
    dates = expiries(instrument.product)
    expiry = next((day for day in dates if day.isoformat() == tab), None)
    if expiry is None and tab != "contracts" and instrument.kind in ("call", "put"):
        expiry = instrument.expiry
    if expiry is None or not dates:
        own = [] if instrument.kind in ("call", "put") else [listing.symbol]
        return Chain(dates, contracts=tuple(dict.fromkeys([*contracts(instrument.product), *own])))
    rows = strikes(instrument.product, expiry)
    below = sum(row.strike < instrument.strike for row in rows) if instrument.strike else len(rows) // 2
    first = max(0, min(below - CHAIN_ROWS // 2, len(rows) - CHAIN_ROWS))
    return Chain(dates, expiry, tuple(rows[first : first + CHAIN_ROWS]))


def front(product: str) -> list[str]:
    """Where to start in a product, best first: the middle of its nearest options, or its nearest future."""
    rows = next((strikes(product, expiry) for expiry in expiries(product)), [])
    middle = rows[len(rows) // 2 :][:CHAIN_ROWS]
    return [symbol for row in middle for symbol in (row.call, row.put) if symbol] + contracts(product)


def _listed_in(product: str) -> QuerySet[Instrument]:
    return Instrument.objects.active().filter(product__code=product)
