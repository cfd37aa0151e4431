"""Finding instruments. Every query walks an index for a bounded number of rows, however many are listed."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import Q, QuerySet, Value
from django.db.models.functions import Upper
from msgspec import Struct

from auctions.engine.parsing import MAX_TEXT, read_price
from auctions.feeds.viewer import Viewer
from auctions.portal.market import Listing, listing_of, look
from auctions.portal.models import Watch
from auctions.rulebook.models import Instrument, Product
from auctions.rulebook.models.instruments import STRIKE_LEVEL
from auctions.rulebook.units import plain
from participants.access import Access

MOST_RESULTS = 12
MOST_PRODUCTS = 40
MOST_WATCHED = 30
MOST_EXPIRIES = 24
MOST_PER_EXPIRY = 500
CHAIN_ROWS = 41
SEARCH_DEPTH = 50
KINDS = {"c": "call", "call": "call", "p": "put", "put": "put", "future": "future", "strategy": "strategy"}
OPTIONS = ("call", "put")

# DISTINCT would read every option of the product. This hops along the index from one expiry to the next.
_EARLIEST = f"""
    SELECT MIN(expiry) FROM {Instrument._meta.db_table} WHERE status = 'active'
    AND product_id = (SELECT id FROM {Product._meta.db_table} WHERE code = %s) AND kind = %s
"""
EXPIRIES = f"""
    WITH RECURSIVE found(day) AS (
        {_EARLIEST} UNION ALL SELECT ({_EARLIEST} AND expiry > day) FROM found WHERE day IS NOT NULL
    ) SELECT day FROM found WHERE day IS NOT NULL LIMIT %s
"""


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


def product_code(typed: str) -> str:
    """The product that `typed` names, whatever its case. Unchanged if it matches none, or several."""
    if not typed or not typed.isprintable():
        return typed
    codes = list(products().filter(code__iexact=typed).values_list("code", flat=True)[:2])
    return codes[0] if len(codes) == 1 else typed


def watched(access: Access) -> list[str]:
    return list(Watch.objects.filter(user=access.user).values_list("symbol", flat=True)[:MOST_WATCHED])


def search(access: Access, query: str) -> list[Listing]:
    """By the start of a symbol; or by a product's code, name or underlying, then a strike and a kind."""
    query = query.strip()
    if not query or len(query) > MAX_TEXT or not query.isprintable():
        return []
    by_symbol = Instrument.objects.announced().alias(key=Upper("symbol")).filter(key__gte=Upper(Value(query)))
    following = by_symbol.order_by("key").values_list("symbol", flat=True)[:SEARCH_DEPTH]
    symbols = [query, *(symbol for symbol in following if symbol.upper().startswith(query.upper()))]
    if Viewer.of(access).sees_whole_member:
        own = Instrument.objects.asked_for_by(access.member.code).filter(symbol__istartswith=query)
        symbols += own.values_list("symbol", flat=True)[:MOST_RESULTS]

    first, *words = query.lower().split()
    named = Q(code__istartswith=first) | Q(underlying__istartswith=first) | Q(name__icontains=first)
    kinds = {KINDS[word] for word in words if word in KINDS} or KINDS.values()
    for product in products().filter(named).values_list("code", flat=True)[:3]:
        for kind in dict.fromkeys(kinds):
            symbols += _described(product, kind, [word for word in words if word not in KINDS])
    return visible(access, symbols)[:MOST_RESULTS]


def _described(product: str, kind: str, words: list[str]) -> list[str]:
    """A number is an option's strike. Any other word is part of the symbol."""
    rows = _listed(product, kind)
    numbers = {word: number for word in words if (number := read_price(word.replace(",", "."))) is not None}
    if numbers and kind in OPTIONS:
        rows = rows.filter(
            expiry__in=expiries(product, (kind,)), level__in=list(map(float, numbers.values()))
        )
        words = [word for word in words if word not in numbers]
    symbols = rows.values_list("symbol", flat=True)[: MOST_PER_EXPIRY if words else MOST_RESULTS]
    return [symbol for symbol in symbols if all(word in symbol.lower() for word in words)][:MOST_RESULTS]


def expiries(product: str, kinds: tuple[str, ...] = OPTIONS) -> tuple[date, ...]:
    found: set[date] = set()
    with connection.cursor() as cursor:
        for kind in kinds:
            cursor.execute(EXPIRIES, [product, kind, product, kind, MOST_EXPIRIES])
            found.update(date.fromisoformat(str(day)) for (day,) in cursor.fetchall())
    return tuple(sorted(found)[:MOST_EXPIRIES])


def strikes(
    product: str, expiry: date, lowest: float | None = None, most: int = MOST_PER_EXPIRY
) -> list[Strike]:
    symbols: dict[str, dict[Decimal, str]] = {}
    for kind in OPTIONS:
        rows = _listed(product, kind).filter(expiry=expiry)
        rows = rows if lowest is None else rows.filter(level__gte=lowest)
        symbols[kind] = dict(rows.values_list("strike", "symbol")[:most])
    calls, puts = symbols.values()
    return [Strike(plain(each), calls.get(each), puts.get(each)) for each in sorted({*calls, *puts})[:most]]


def contracts(product: str) -> list[str]:
    """Futures by expiry, then the newest strategies."""
    return [
        symbol
        for rows in (_listed(product, "future"), _listed(product, "strategy").order_by("-pk"))
        for symbol in rows.values_list("symbol", flat=True)[:CHAIN_ROWS]
    ]


def chain(listing: Listing, tab: str = "") -> Chain:
    """`tab` is an expiry, or "contracts"; anything else gives the one that holds `listing`."""
    instrument, product = listing.instrument, listing.product.code
    dates, option = expiries(product), instrument.kind in OPTIONS
    expiry = next((day for day in dates if day.isoformat() == tab), None)
    if expiry is None and tab != "contracts" and option:
        expiry = instrument.expiry
    if expiry is None:
        own = [] if option else [listing.symbol]
        return Chain(dates, contracts=tuple(dict.fromkeys([*contracts(product), *own])))
    if instrument.strike is None:
        return Chain(dates, expiry, tuple(_middle(strikes(product, expiry), CHAIN_ROWS)))
    below = _listed(product, instrument.kind).filter(expiry=expiry, level__lte=float(instrument.strike))
    edge = below.reverse().values_list("strike", flat=True)[CHAIN_ROWS // 2 :].first()
    return Chain(dates, expiry, tuple(strikes(product, expiry, edge and float(edge), CHAIN_ROWS)))


def front(product: str) -> list[str]:
    """Where to start in a product, best first: the middle of its nearest options, or its nearest future."""
    rows = next((strikes(product, expiry) for expiry in expiries(product)), [])
    middle = rows[len(rows) // 2 :][:CHAIN_ROWS]
    return [symbol for row in middle for symbol in (row.call, row.put) if symbol] + contracts(product)


def _middle(rows: list[Strike], count: int) -> list[Strike]:
    return rows[max(0, (len(rows) - count) // 2) :][:count]


def _listed(product: str, kind: str) -> QuerySet[Any]:
    rows = Instrument.objects.active().announced().filter(product__code=product, kind=kind)
    return rows.alias(level=STRIKE_LEVEL).order_by("expiry", "level")
