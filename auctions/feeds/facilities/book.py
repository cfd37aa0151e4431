"""Who hears what of the order book."""

from auctions.engine import events as e
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.audiences import Everyone
from auctions.feeds.facility import FacilityFeed, Routed


def _level(event: e.LevelChanged) -> Routed:
    level = m.BookLevel(event.at_ns // MS, event.symbol, event.side, event.price, event.quantity)
    return [(Everyone(event.symbol), level)]


FEED = FacilityFeed(routes={e.LevelChanged: _level})
