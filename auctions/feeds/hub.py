"""Direct fan-out of journalled events to the listeners in this process."""

import logging
from collections.abc import Callable, Iterable

from auctions.engine.events import Event, StandingChanged
from auctions.engine.market import Market
from auctions.feeds.audiences import Everyone, Owner
from auctions.feeds.messages import Message
from auctions.feeds.routing import route
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer

logger = logging.getLogger(__name__)

# A listener may keep its list but must not change it: listeners who are told the same share one.
Listener = Callable[[list[Message]], None]


class Subscription:
    def __init__(self, hub: "Hub", viewer: Viewer, listener: Listener) -> None:
        self.viewer = viewer
        self.listener = listener
        self.closed = False
        self._hub = hub

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._hub.drop(self)


class Hub:
    def __init__(self, market: Callable[[], Market]) -> None:
        # The journal entry being published, or the last one that was.
        self.sequence = 0
        self._market = market
        # Tuples, replaced whole, so that a listener may subscribe or close while it is being told.
        self._by_member: dict[str, tuple[Subscription, ...]] = {}
        self._unsettled: set[str] = set()

    def __len__(self) -> int:
        return sum(map(len, self._by_member.values()))

    def subscribe(self, viewer: Viewer, listener: Listener) -> Subscription:
        subscription = Subscription(self, viewer, listener)
        self._by_member[viewer.member] = (*self._by_member.get(viewer.member, ()), subscription)
        return subscription

    def drop(self, subscription: Subscription) -> None:
        member = subscription.viewer.member
        self._by_member[member] = tuple(each for each in self._by_member[member] if each is not subscription)
        if not self._by_member[member]:
            del self._by_member[member]

    def publish(self, sequence: int, events: Iterable[Event]) -> None:
        self.sequence = sequence
        if not self._by_member:
            return
        market = self._market()
        told = []
        for event in events:
            if type(event) is StandingChanged:
                self._unsettled.add(event.member)
            told += route(event)
        if not told:
            return
        # Most members hear only what is public, so that list is made once.
        public: list[Message] = []
        addressed: set[str] = set()
        selective = False
        for audience, message in told:
            if type(audience) is Owner:
                addressed.add(audience.member)
            elif type(audience) is Everyone and not (
                audience.symbol and market.instruments[audience.symbol].members
            ):
                public.append(message)
            else:
                selective = True
        for member in list(self._by_member) if public or selective else addressed:
            for subscription in self._by_member.get(member, ()):
                messages = public
                if selective or member in addressed:
                    viewer = subscription.viewer
                    messages = [message for audience, message in told if audience.includes(viewer, market)]
                if messages:
                    self._tell(subscription, messages)

    def settle(self) -> None:
        """After a batch: a member whose standing changed may now see more or less, so it starts afresh."""
        if self._unsettled:
            members, self._unsettled = self._unsettled, set()
            self._send_snapshots(members)

    def resync(self) -> None:
        self._unsettled = set()
        self._send_snapshots(list(self._by_member))

    def _send_snapshots(self, members: Iterable[str]) -> None:
        market = self._market()
        for member in members:
            for subscription in self._by_member.get(member, ()):
                self._tell(subscription, [View(market, subscription.viewer, market.now_ns).snapshot()])

    def _tell(self, subscription: Subscription, messages: list[Message]) -> None:
        if subscription.closed:
            return
        try:
            subscription.listener(messages)
        except Exception:
            # One door's fault must not keep the news from everyone after it.
            logger.exception("A feed listener of member %s failed", subscription.viewer.member)
