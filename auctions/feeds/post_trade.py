"""Who hears what of allocations and give-ups. Nobody learns the account on the other side."""

from collections.abc import Iterator

from msgspec.structs import replace

from auctions.engine.market import Market
from auctions.engine.records import post_trade as e
from auctions.engine.state import MS
from auctions.feeds.audiences import Audience, Owner
from auctions.feeds.facility import FacilityFeed, Routed
from auctions.feeds.messages import Message
from auctions.feeds.messages import post_trade as m
from auctions.feeds.viewer import Viewer


def _moved(event: e.LotsMoved) -> Routed:
    routed: Routed = []
    package = event.package
    for holder, other, gets in ((event.source, event.to, False), (event.to, event.source, True)):
        traded = gets == (event.kind == "reversal")
        moved = m.Allocation(
            event.at_ns // MS,
            event.allocation,
            event.kind,
            "in" if gets else "out",
            holder.account,
            package.symbol,
            package.side,
            package.quantity,
            package.price,
            tuple(e.MovedLeg(leg.symbol, leg.lots if gets else -leg.lots, leg.price) for leg in package.legs),
            None if other.member == holder.member else other.member,
            package.itm if traded else None,
            package.target if traded else None,
        )
        routed.append((Owner(holder.member, holder.account), moved))
    return routed


def _offered(event: e.GiveUpOffered) -> Routed:
    source, package = event.source, event.package
    offer = m.GiveUp(
        event.at_ns // MS,
        event.give_up,
        source.member,
        event.to_member,
        package.symbol,
        package.side,
        package.quantity,
        package.price,
        package.legs,
    )
    own = replace(offer, account=source.account, itm=package.itm, id=event.id, target=package.target)
    return [
        (Owner(source.member, source.account), own),
        (Owner(event.to_member, sender_accounts=None), offer),
    ]


def _ended(event: e.GiveUpEnded) -> Routed:
    ended = m.GiveUpEnded(event.at_ns // MS, event.give_up, event.package.symbol, event.outcome)
    return [
        (Owner(event.source.member, event.source.account), ended),
        (Owner(event.to_member, sender_accounts=None), ended),
    ]


def _restate(market: Market, viewer: Viewer, now_ns: int) -> Iterator[tuple[Audience, Message]]:
    for give_up in market.post_trade.give_ups.values():
        yield from _offered(give_up.offer)


FEED = FacilityFeed(
    routes={e.LotsMoved: _moved, e.GiveUpOffered: _offered, e.GiveUpEnded: _ended}, restate=_restate
)
