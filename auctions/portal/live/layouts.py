"""Which regions each page has. These read the database, so they run in a thread."""

from collections.abc import Callable, Mapping

from auctions.portal import catalogue
from auctions.portal.catalogue import Chain
from auctions.portal.live import market_regions as market
from auctions.portal.live import member_regions as member
from auctions.portal.live.board import Board
from auctions.portal.live.pieces import Region
from auctions.portal.live.screen import Screen
from auctions.pricing import live
from participants.access import Access

Layout = Callable[[Board], Screen]

STATUS_BAR = (member.Restrictions, member.Tripped, member.ToApprove, member.StandingResponses)


def market_regions(access: Access, symbol: str, chain: Chain) -> list[Region]:
    # So that a page has its marks from the first frame.
    live.marks()
    regions: list[Region] = [market.Watchlist(catalogue.watched(access), symbol)]
    if symbol:
        regions += [
            kind(symbol)
            for kind in (market.Summary, market.Valuation, market.Terms, market.Book, market.Tape)
        ]
        regions.append(market.ChainRows(chain, symbol))
    return regions


def layout(access: Access, query: Mapping[str, str]) -> Layout:
    match query.get("screen"):
        case "trade":
            return _trade(access, query)
        case "desk":
            return _desk(access, query.get("account", ""))
    return lambda board: Screen([])


def _trade(access: Access, query: Mapping[str, str]) -> Layout:
    listing = next(iter(catalogue.visible(access, [query.get("symbol", "")])), None)
    chain = catalogue.chain(listing, query.get("chain", "")) if listing else Chain()
    shared = market_regions(access, listing.symbol if listing else "", chain)
    accounts = tuple(member.Choice(*each) for each in access.tradable_accounts().values_list("code", "kind"))
    own = (member.StreamCount, member.Orders, member.MoreOrders, member.Fills, *STATUS_BAR)
    product = listing.product.code if listing else None
    return lambda board: Screen(
        [*shared, member.Auctions(board, access, accounts), *(kind(board, access) for kind in own)], product
    )


def _desk(access: Access, account: str) -> Layout:
    live.marks()
    return lambda board: Screen(
        [
            *(kind(board, access, account) for kind in (member.Streams, member.Penalties)),
            *(kind(board, access) for kind in (member.StreamCount, member.Fills, *STATUS_BAR)),
        ]
    )
