"""Block RFQs, for staff."""

from collections.abc import Iterator

from auctions.engine import block_requests
from auctions.engine.market import Market
from auctions.engine.records import block_rfq as e
from auctions.rulebook.units import counted
from venue.facilities.base import LiveAuction, StaffFacility, Wording, words


def _opened(wording: Wording, request: e.BlockRequestOpened) -> Iterator[str]:
    terms = f"{request.quantity} {request.symbol}, direction {request.direction}"
    yield f"Request {request.request} opens for {wording.party(request.consumer)}: {terms}"
    asked = ", ".join(wording.who(member, member) for member in request.providers)
    yield f"Asked {'by name' if request.disclosed else 'without its name'}: {asked}"
    yield f"Grace until {wording.clock(request.grace_ends_ns)}; open until {wording.clock(request.ends_ns)}"


def _placed(wording: Wording, quote: e.BlockQuotePlaced) -> Iterator[str]:
    terms = f"{quote.side} {quote.price:f} for {quote.provider.quantity}{', all or none' * quote.all_or_none}"
    yield f"Request {quote.request}: {wording.party(quote.provider)} quotes {terms}"


def _removed(wording: Wording, quote: e.BlockQuoteRemoved) -> Iterator[str]:
    which = f"the {quote.side} of {wording.party(quote.provider)}"
    yield f"Request {quote.request}: {which} goes ({words(quote.cause)})"


def _shown(wording: Wording, ladder: e.BlockQuotesShown) -> Iterator[str]:
    yield f"Request {ladder.request}: the consumer is shown {counted(len(ladder.quotes), 'quote')}"


def _waiting(wording: Wording, accept: e.BlockAcceptWaiting) -> Iterator[str]:
    yield f"Request {accept.request}: the consumer waits to {accept.side} at {accept.price:f} or better"


def _ended(wording: Wording, end: e.BlockRequestEnded) -> Iterator[str]:
    yield f"Request {end.request} ends: {words(end.cause)}"
    cover = f"; {wording.who(end.cover, end.cover)} was the cover" if end.cover else ""
    yield f"{len(end.quoted)} of {counted(len(end.providers), 'provider')} quoted{cover}"


def _running(market: Market) -> Iterator[LiveAuction]:
    for handle, request in block_requests.state(market).open.items():
        opened, quotes = request.opened, counted(len(request.bids) + len(request.asks), "quote")
        state = f"Grace, {quotes}" if request.shown is None else quotes
        terms = (opened.symbol, opened.consumer.member, opened.quantity, None)
        yield LiveAuction(int(handle), *terms, state, opened.at_ns)


STAFF = StaffFacility(
    narration={
        e.BlockRequestOpened: _opened,
        e.BlockQuotePlaced: _placed,
        e.BlockQuoteRemoved: _removed,
        e.BlockQuotesShown: _shown,
        e.BlockAcceptWaiting: _waiting,
        e.BlockRequestEnded: _ended,
    },
    steps={"ladder": "quotes by price, then time", "all_or_none": "all-or-none quote"},
    linked=frozenset({e.BlockRequestOpened, e.BlockRequestEnded}),
    running=_running,
    count=lambda market: len(block_requests.state(market).open),
)
