"""All that one journal entry has to tell, sorted so that most viewers can share one list."""

from auctions.engine.market import Market
from auctions.feeds.audiences import Everyone, Owner
from auctions.feeds.messages import BookLevel, Message, PublicTrade
from auctions.feeds.routing import Told
from auctions.feeds.viewer import Viewer

MARKET_DATA = (BookLevel, PublicTrade)


class News:
    __slots__ = ("_last", "_market", "_selective", "_told", "can_wait", "owners", "public")

    def __init__(self, told: Told, market: Market) -> None:
        self.public: list[Message] = []
        self.owners: set[str] = set()
        # True if it has only market data for those who own none of it.
        self.can_wait = True
        self._told, self._market = told, market
        self._selective = False
        self._last = self.public
        for audience, message in told:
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
        messages = [message for audience, message in self._told if audience.includes(viewer, self._market)]
        if messages != self._last:
            self._last = messages
        return self._last
