"""The name of `entry_messages` in 1.0.0."""

from auctions.engine.market import Market
from auctions.feeds.entry_messages import MARKET_DATA as MARKET_DATA
from auctions.feeds.entry_messages import EntryMessages
from auctions.feeds.facility import Routed


class News(EntryMessages):
    def __init__(self, told: Routed, market: Market) -> None:
        super().__init__(told, market)
