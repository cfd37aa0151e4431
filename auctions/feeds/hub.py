"""Direct fan-out of journalled events to the listeners in this process."""

import asyncio
import logging
from collections.abc import Callable, Iterable

from auctions.engine.events import Event, PermissionsChanged
from auctions.engine.market import Market
from auctions.feeds.entry_messages import EntryMessages
from auctions.feeds.facility import Routed
from auctions.feeds.messages import Message
from auctions.feeds.routing import route
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer

logger = logging.getLogger(__name__)

# A listener may keep its list but must not change it: listeners who get the same share one.
# It is never empty, and a snapshot comes in a list of its own.
Listener = Callable[[list[Message]], None]

# Market data is gathered to the end of its batch; and past this many listeners for a moment more, or
# sending would take the whole processor. Auction notices and a member's own business never wait.
CROWD = 32
GATHER_S_PER_LISTENER = 0.000_25
LONGEST_GATHER_S = 0.025


class Subscription:
    def __init__(self, hub: "Hub", viewer: Viewer, listener: Listener, told_upto: int | None) -> None:
        self.viewer = viewer
        self.listener = listener
        self.closed = False
        # How much of the gathered market data it has had; None if it never waits for any.
        self.delivered = told_upto
        self._hub = hub

    def catch_up(self) -> None:
        """Deliver any market data that is waiting. A listener does this before it takes a snapshot."""
        gathered = self._hub.gathered
        if self.delivered is not None and self.delivered < len(gathered):
            missed, self.delivered = gathered[self.delivered :], len(gathered)
            self.deliver(missed)

    def deliver(self, messages: list[Message]) -> None:
        if self.closed or not messages:
            return
        try:
            self.listener(messages)
        except Exception:
            # One listener's fault must not keep messages from everyone after it.
            logger.exception("A feed listener of member %s failed", self.viewer.member)

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._hub.drop(self)

    # The names in 1.0.0.
    tell = deliver
    told_upto = property(lambda self: self.delivered)


class Hub:
    def __init__(self, market: Callable[[], Market]) -> None:
        # The journal entry being published, or the last one that was.
        self.sequence = 0
        self.gathered: list[Message] = []
        self._market = market
        # Tuples, replaced whole, so that a listener may subscribe or close during a delivery.
        self._by_member: dict[str, tuple[Subscription, ...]] = {}
        self._prompt: tuple[Subscription, ...] = ()
        self._patient: dict[Subscription, None] = {}
        self._unsettled: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None

    def __len__(self) -> int:
        return len(self._prompt) + len(self._patient)

    def subscribe(self, viewer: Viewer, listener: Listener, *, patient: bool = False) -> Subscription:
        """A `patient` listener hears all the same things in the same order, but market data may wait."""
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
        routed: Routed = []
        for event in events:
            if type(event) is PermissionsChanged:
                self._unsettled.add(event.member)
            try:
                routed += route(event)
            except Exception:
                # The entry's other messages, which may be fills, must still go out.
                logger.exception("A %s event of entry %d could not be routed", type(event).__name__, sequence)
        if not routed:
            return
        entry = EntryMessages(routed, self._market())
        if entry.can_wait:
            self._deliver_to_owners(entry)
            self._gather(entry)
        else:
            self._release()
            for member in list(self._by_member):
                for subscription in self._by_member.get(member, ()):
                    subscription.deliver(entry.for_viewer(subscription.viewer))

    def settle(self) -> None:
        """After a batch. A member whose permissions changed may now see more or less, so it starts afresh."""
        if len(self._patient) <= CROWD:
            self._release()
        elif self.gathered and self._timer is None:
            wait_s = min(GATHER_S_PER_LISTENER * len(self._patient), LONGEST_GATHER_S)
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._release)
        if self._unsettled:
            members, self._unsettled = self._unsettled, set()
            self._send_snapshots(members)

    def _deliver_to_owners(self, entry: EntryMessages) -> None:
        """Each first gets what has gathered, so that it hears everything in order."""
        gathered_upto = len(self.gathered) + len(entry.public)
        for member in entry.owners:
            for subscription in self._by_member.get(member, ()):
                if subscription.delivered is not None:
                    subscription.catch_up()
                    subscription.delivered = gathered_upto
                subscription.deliver(entry.for_viewer(subscription.viewer))

    def _send_snapshots(self, members: Iterable[str]) -> None:
        self._release()
        market = self._market()
        for member in members:
            for subscription in self._by_member.get(member, ()):
                subscription.deliver([View(market, subscription.viewer, market.now_ns).snapshot()])

    def _gather(self, entry: EntryMessages) -> None:
        if entry.public:
            self.gathered += entry.public
            for subscription in self._prompt:
                if subscription.viewer.member not in entry.owners:
                    subscription.deliver(entry.public)

    def _release(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        if not self.gathered:
            return
        gathered, self.gathered = self.gathered, []
        partly_served = [subscription for subscription in self._patient if subscription.delivered]
        for subscription in [subscription for subscription in self._patient if not subscription.delivered]:
            subscription.deliver(gathered)
        for subscription in partly_served:
            missed, subscription.delivered = gathered[subscription.delivered :], 0
            subscription.deliver(missed)
