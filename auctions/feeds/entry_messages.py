"""The messages of one journal entry, sorted so that most viewers can share one list."""

from auctions.engine.market import Market
from auctions.feeds.audiences import Everyone, Owner
from auctions.feeds.facility import Routed
from auctions.feeds.messages import BookLevel, Message, PublicTrade
from auctions.feeds.viewer import Viewer

MARKET_DATA = (BookLevel, PublicTrade)


class EntryMessages:
    __slots__ = ("_last", "_market", "_routed", "_selective", "can_wait", "owners", "public")

    def __init__(self, routed: Routed, market: Market) -> None:
        self.public: list[Message] = []
        self.owners: set[str] = set()
        # True if it has only market data for those who own none of it.
        self.can_wait = True
        self._routed, self._market = routed, market
        self._selective = False
        self._last = self.public
        for audience, message in routed:
            if type(audience) is Owner:
                self.owners.add(audience.member)
            elif type(audience) is Everyone and not (
                audience.symbol and market.instruments[audience.symbol].members
            ):
                self.public.append(message)
                self.can_wait &= type(message) in MARKET_DATA
            else:
                self._selective, self.can_wait = True, False

    def for_viewer(self, viewer: Viewer) -> list[Message]:
        if not self._selective and viewer.member not in self.owners:
            return self.public
        messages = [message for audience, message in self._routed if audience.includes(viewer, self._market)]
        if messages != self._last:
            self._last = messages
        return self._last
