"""Conduct in negotiated blocks and Block RFQs that the rules report rather than refuse."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TypeVar

from django.db.models import Count, Exists, OuterRef, Q

from auctions.clearing import history
from auctions.clearing.days import DAY
from auctions.clearing.models import Auction, Participation
from auctions.engine.events import Bbo
from auctions.engine.prices import tick_at
from auctions.engine.records.block import BlockReported
from auctions.engine.records.block_rfq import BlockRequestOpened
from auctions.engine.reference import Instrument
from auctions.engine.state import MS
from auctions.rulebook.units import duration, number
from venue.console.findings.base import Detector, Occurrence, Span

E = TypeVar("E", BlockReported, BlockRequestOpened)

# A price is off the market when it is outside the BBO, and further from a fair price than both of these.
OFF_MARKET_PERCENT = {"future": 2, "call": 20, "put": 20, "strategy": 20}
OFF_MARKET_TICKS = 5
# Of a week's requests that were quoted.
LEAST_REQUESTS, TRADED_BELOW_PERCENT = 10, 10
ENDED_BY_THE_VENUE = ("halt", "close", "restart", "withdrawn")


def _opening(auction: Auction, kind: type[E]) -> E:
    entry = history.entry(auction.sequence)
    assert entry is not None
    return next(event for event in entry.events if isinstance(event, kind))


def _late_reports(span: Span) -> Iterator[Occurrence]:
    blocks = Auction.objects.filter(day=span.day, facility="block", test=False, **span.sequences)
    for block in blocks.order_by("sequence"):
        if (report := _opening(block, BlockReported)).late:
            after = duration((report.at_ns - report.agreed_at_ns) // MS)
            text = f"{block.itm} reported {block}, {_terms(block)}, {after} after it was agreed."
            yield Occurrence(block.member, "", block.sequence, block.at_ns, text, block.key)


def _terms(auction: Auction) -> str:
    price = "" if auction.price is None else f" at {auction.price:f}"
    return f"{auction.quantity:,} {auction.symbol}{price}"


def _off_market_prices(span: Span) -> Iterator[Occurrence]:
    traded = Auction.objects.filter(
        facility__in=("block", "block_rfq"),
        cause="traded",
        test=False,
        day__gte=span.day - DAY,
        last_sequence__range=(span.after + 1, span.through),
    )
    for auction in traded.order_by("last_sequence"):
        bbo, fair = _market_at_start(span, auction)
        if fair is not None and _is_off_market(span, auction, bbo, fair):
            text = f"{auction} traded {_terms(auction)}, when the market stood at {number(fair)}."
            at = (auction.last_sequence or 0, auction.ended_ns or 0)
            yield Occurrence(auction.member, "", *at, text, auction.key)


def _market_at_start(span: Span, auction: Auction) -> tuple[Bbo, Decimal | None]:
    if auction.facility == "block":
        report = _opening(auction, BlockReported)
        return report.bbo, report.fair_price
    bbo = _opening(auction, BlockRequestOpened).bbo
    if bbo.bid is not None and bbo.ask is not None:
        return bbo, (bbo.bid + bbo.ask) / 2
    return bbo, _reference_price(span, auction.symbol)


def _reference_price(span: Span, symbol: str) -> Decimal | None:
    """A strategy without one takes it from its legs."""
    instrument = span.terms.get(Instrument, symbol)
    if instrument.reference_price is not None or not instrument.legs:
        return instrument.reference_price
    total = Decimal(0)
    for leg in (each for each in instrument.legs if each.price is None):
        if (price := _reference_price(span, leg.symbol)) is None:
            return None
        total += leg.ratio * price
    return total


def _is_off_market(span: Span, auction: Auction, bbo: Bbo, fair: Decimal) -> bool:
    price = auction.price
    if price is None or (bbo.bid is not None and bbo.ask is not None and bbo.contains(price)):
        return False
    percent = OFF_MARKET_PERCENT[span.terms.get(Instrument, auction.symbol).kind]
    tick = tick_at(span.terms.product_of(auction.symbol), fair)
    return abs(price - fair) > max(abs(fair) * percent / 100, OFF_MARKET_TICKS * tick)


def _asks_without_trading(span: Span) -> Iterator[Occurrence]:
    quoted = Participation.objects.filter(record=OuterRef("key"), role=Participation.Role.PROVIDER)
    requests = Auction.objects.filter(
        Exists(quoted), facility="block_rfq", day__range=span.week, status="ended", test=False
    ).exclude(cause__in=ENDED_BY_THE_VENUE)
    by_member = requests.values_list("member").annotate(
        Count("pk"), trades=Count("pk", filter=Q(cause="traded"))
    )
    for member, asked, trades in by_member:
        if asked >= LEAST_REQUESTS and 100 * trades < TRADED_BELOW_PERCENT * asked:
            rate = f"It had traded {trades} of its {asked} quoted requests in a week."
            unused = requests.filter(member=member, day=span.day).exclude(cause="traded")
            for request in unused.order_by("last_sequence"):
                text = f"{request.itm} was quoted for {_terms(request)}, and did not trade. {rate}"
                yield Occurrence(
                    member, "", request.last_sequence or 0, request.ended_ns or 0, text, request.key
                )


DETECTORS = {
    "late_block": Detector(
        "Reporting a block late",
        "Until a block is reported, its parties can trade on what the market does not know.",
        _late_reports,
    ),
    "off_market_block": Detector(
        "A block priced away from the market",
        "A price that nobody could compete with can move money from one party to another.",
        _off_market_prices,
    ),
    "asks_without_trading": Detector(
        "Asking for quotes and not trading",
        "Requests that are never meant to trade read providers' prices and tie up their collateral.",
        _asks_without_trading,
    ),
}
