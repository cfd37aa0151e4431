"""Numbered events. Sockets that may see the same things share a feed, so each event is encoded once."""

import secrets
from asyncio import TimerHandle
from collections import defaultdict, deque
from itertools import islice
from weakref import WeakKeyDictionary

from auctions.api.ws import limits
from auctions.api.ws.numbering import numbered, opening, run_of
from auctions.api.ws.outbox import Outbox
from auctions.api.ws.snapshots import snapshot_bodies
from auctions.feeds.messages import Message, Snapshot
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import Gateway

Audience = tuple[Viewer, frozenset[str]]


class TooMany(Exception):
    pass


class Feed:
    """Numbers only the events that its viewer may see. It outlives its sockets, so that they can resume."""

    def __init__(self, gateway: Gateway, audience: Audience, siblings: dict[Audience, "Feed"]) -> None:
        self.id = secrets.token_hex(8)
        self.seq = 0
        self.outboxes: set[Outbox] = set()
        self._gateway = gateway
        self._viewer, self._symbols = audience
        self._siblings = siblings
        # One item for each number: an event's opening, which feeds share, or all the frames of a snapshot.
        self._recent: deque[bytes | list[bytes]] = deque(maxlen=limits.RESUME_EVENTS)
        self._snapshots_kept = 0
        self._large: tuple[int, list[bytes]] | None = None
        self._expiry: TimerHandle | None = None
        self._subscription = gateway.hub.subscribe(self._viewer, self._publish, patient=True)
        siblings[audience] = self

    def missed_since(self, feed_id: str | None, after: int | None) -> list[bytes] | None:
        """The events after `after`, or None if they cannot all be given."""
        if feed_id != self.id or after is None or not 0 <= self.seq - after <= len(self._recent):
            return None
        missed = islice(self._recent, len(self._recent) - (self.seq - after), None)
        frames: list[bytes] = []
        for number, item in enumerate(missed, after + 1):
            frames += [numbered(item, number)] if isinstance(item, bytes) else item
        return frames

    def snapshot(self) -> list[bytes]:
        """The frames of a snapshot. A large one is slow to make, so it is reused, with the events since."""
        if self._large and (since := self.missed_since(self.id, self._large[0])) is not None:
            return self._large[1] + since
        view = View(self._gateway.engine.market, self._viewer, self._gateway.now_ns())
        frames = self._snapshot_frames(view.snapshot(self._symbols))
        if len(frames) > 1:
            self._large = (self.seq, frames)
            self._gateway.loop.call_later(limits.SNAPSHOT_REUSE_S, setattr, self, "_large", None)
        return frames

    def catch_up(self) -> None:
        self._subscription.catch_up()

    def join(self, outbox: Outbox) -> None:
        self.catch_up()
        if self._expiry:
            self._expiry.cancel()
        self.outboxes.add(outbox)

    def leave(self, outbox: Outbox) -> None:
        self.outboxes.remove(outbox)
        if not self.outboxes:
            self._expiry = self._gateway.loop.call_later(limits.RESUME_S, self.close)

    def close(self) -> None:
        if self._expiry:
            self._expiry.cancel()
        self._subscription.close()
        del self._siblings[self._viewer, self._symbols]

    def _publish(self, messages: list[Message]) -> None:
        if type(messages[0]) is Snapshot:
            frames = self._start_afresh(messages[0])
            for outbox in self.outboxes:
                outbox.put(frames)
            return
        if self._symbols and not (messages := [each for each in messages if _concerns(each, self._symbols)]):
            return
        run, first = run_of(messages), self.seq + 1
        self.seq += len(messages)
        self._recent += run.openings
        for outbox in self.outboxes:
            outbox.put_run(run, first)

    def _start_afresh(self, snapshot: Snapshot) -> list[bytes]:
        self.seq += 1
        if self._snapshots_kept == limits.RESUME_SNAPSHOTS:
            self._recent.clear()
            self._snapshots_kept = 0
        self._snapshots_kept += 1
        frames = self._snapshot_frames(snapshot)
        self._recent.append(frames)
        return frames

    def _snapshot_frames(self, snapshot: Snapshot) -> list[bytes]:
        head, *parts = snapshot_bodies(snapshot, self._symbols)
        return [numbered(opening(head), self.seq), *parts]


def _concerns(message: Message, symbols: frozenset[str]) -> bool:
    symbol = getattr(getattr(message, "fill", message), "symbol", None)
    return symbol is None or symbol in symbols


_feeds: WeakKeyDictionary[Gateway, dict[str, dict[Audience, Feed]]] = WeakKeyDictionary()


def feed_for(gateway: Gateway, viewer: Viewer, symbols: frozenset[str]) -> Feed:
    """The caller must join the feed before it next awaits."""
    feeds = _feeds.setdefault(gateway, defaultdict(dict))[viewer.member]
    if sum(len(feed.outboxes) for feed in feeds.values()) >= limits.SOCKETS_PER_MEMBER:
        raise TooMany(f"A member may have {limits.SOCKETS_PER_MEMBER} sockets open. Close one first.")
    if feed := feeds.get((viewer, symbols)):
        return feed
    if len(feeds) >= limits.FEEDS_PER_MEMBER:
        idle = next((feed for feed in feeds.values() if not feed.outboxes), None)
        if idle is None:
            raise TooMany(f"A member may use {limits.FEEDS_PER_MEMBER} different filters at once.")
        idle.close()
    return Feed(gateway, (viewer, symbols), feeds)
