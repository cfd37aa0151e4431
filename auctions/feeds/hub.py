"""Direct fan-out of journalled events to the listeners in this process."""

import asyncio
import logging
from collections.abc import Callable, Iterable

from auctions.engine.events import Event, StandingChanged
from auctions.engine.market import Market
from auctions.feeds.audiences import Everyone, Owner
from auctions.feeds.messages import BookLevel, Message, PublicTrade
from auctions.feeds.routing import route
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer

logger = logging.getLogger(__name__)

# A listener may keep its list but must not change it: listeners who are told the same share one.
# It is never empty, and a snapshot comes in a list of its own.
Listener = Callable[[list[Message]], None]

# Telling a crowd of each change to a book would take the whole processor, so past this many listeners
# market data is gathered for a moment. Auction notices and a member's own business never wait.
CROWD = 32
GATHER_S_PER_LISTENER = 0.000_1
LONGEST_GATHER_S = 0.025
MARKET_DATA = (BookLevel, PublicTrade)


class Subscription:
    def __init__(self, hub: "Hub", viewer: Viewer, listener: Listener, told_upto: int | None) -> None:
        self.viewer = viewer
        self.listener = listener
        self.closed = False
        # How much of the gathered market data it has had; None if it never waits for any.
        self.told_upto = told_upto
        self._hub = hub

    def catch_up(self) -> None:
        """Be told now of any market data that is waiting, as a listener must before it takes a snapshot."""
        gathered = self._hub.gathered
        if self.told_upto is not None and self.told_upto < len(gathered):
            missed, self.told_upto = gathered[self.told_upto :], len(gathered)
            self.tell(missed)

    def tell(self, messages: list[Message]) -> None:
        if self.closed:
            return
        try:
            self.listener(messages)
        except Exception:
            # One door's fault must not keep the news from everyone after it.
            logger.exception("A feed listener of member %s failed", self.viewer.member)

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._hub.drop(self)


class Hub:
    def __init__(self, market: Callable[[], Market]) -> None:
        # The journal entry being published, or the last one that was.
        self.sequence = 0
        self.gathered: list[Message] = []
        self._market = market
        # Tuples, replaced whole, so that a listener may subscribe or close while it is being told.
        self._by_member: dict[str, tuple[Subscription, ...]] = {}
        self._prompt: tuple[Subscription, ...] = ()
        self._patient: dict[Subscription, None] = {}
        self._unsettled: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None

    def __len__(self) -> int:
        return len(self._prompt) + len(self._patient)

    def subscribe(self, viewer: Viewer, listener: Listener, *, patient: bool = False) -> Subscription:
        """A `patient` listener hears all the same things in the same order, but may be one of a crowd."""
        subscription = Subscription(self, viewer, listener, len(self.gathered) if patient else None)
        self._by_member[viewer.member] = (*self._by_member.get(viewer.member, ()), subscription)
        if patient:
            self._patient[subscription] = None
        else:
            self._prompt += (subscription,)
        return subscription

    def drop(self, subscription: Subscription) -> None:
        member = subscription.viewer.member
        self._by_member[member] = tuple(each for each in self._by_member[member] if each is not subscription)
        if not self._by_member[member]:
            del self._by_member[member]
        self._prompt = tuple(each for each in self._prompt if each is not subscription)
        self._patient.pop(subscription, None)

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
        crowded = len(self._patient) > CROWD
        can_wait = not selective and (
            not public or (crowded and all(type(each) in MARKET_DATA for each in public))
        )
        if not can_wait:
            self._release()
        last_told = public
        gathered_upto = len(self.gathered) + len(public)
        for member in addressed if can_wait else list(self._by_member):
            for subscription in self._by_member.get(member, ()):
                messages = public
                if selective or member in addressed:
                    viewer = subscription.viewer
                    messages = [message for audience, message in told if audience.includes(viewer, market)]
                    messages = last_told if messages == last_told else (last_told := messages)
                if can_wait and subscription.told_upto is not None:
                    subscription.catch_up()
                    subscription.told_upto = gathered_upto
                if messages:
                    subscription.tell(messages)
        if can_wait and public:
            self._gather(public, addressed)

    def settle(self) -> None:
        """After a batch: a member whose standing changed may now see more or less, so it starts afresh."""
        if self._unsettled:
            members, self._unsettled = self._unsettled, set()
            self._send_snapshots(members)

    def resync(self) -> None:
        self._unsettled = set()
        self._send_snapshots(list(self._by_member))

    def _send_snapshots(self, members: Iterable[str]) -> None:
        self._release()
        market = self._market()
        for member in members:
            for subscription in self._by_member.get(member, ()):
                subscription.tell([View(market, subscription.viewer, market.now_ns).snapshot()])

    def _gather(self, market_data: list[Message], already_told: set[str]) -> None:
        self.gathered += market_data
        if self._timer is None:
            wait_s = min(GATHER_S_PER_LISTENER * len(self._patient), LONGEST_GATHER_S)
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._release)
        for subscription in self._prompt:
            if subscription.viewer.member not in already_told:
                subscription.tell(market_data)

    def _release(self) -> None:
        if self._timer is None:
            return
        self._timer.cancel()
        gathered, self.gathered, self._timer = self.gathered, [], None
        partly_told = [subscription for subscription in self._patient if subscription.told_upto]
        for subscription in [subscription for subscription in self._patient if not subscription.told_upto]:
            subscription.tell(gathered)
        for subscription in partly_told:
            missed, subscription.told_upto = gathered[subscription.told_upto :], 0
            if missed:
                subscription.tell(missed)
