"""Numbered events. Sockets that may see the same things share a feed, so each event is encoded once."""

import secrets
from asyncio import TimerHandle
from collections import defaultdict, deque
from itertools import islice
from weakref import WeakKeyDictionary

from msgspec import json

from auctions.api.ws import limits
from auctions.api.ws.outbox import Outbox
from auctions.api.ws.snapshots import snapshot_bodies
from auctions.feeds.messages import Message, Snapshot
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import Gateway

Audience = tuple[Viewer, frozenset[str]]

_encode = json.Encoder().encode


class TooMany(Exception):
    pass


class Feed:
    """It counts only what its viewer is told, so its numbers betray nothing. It outlives its sockets a while."""

    def __init__(self, gateway: Gateway, audience: Audience, siblings: dict[Audience, "Feed"]) -> None:
        self.id = secrets.token_hex(8)
        self.seq = 0
        self.outboxes: set[Outbox] = set()
        self._gateway = gateway
        self._viewer, self._symbols = audience
        self._siblings = siblings
        self._recent: deque[str] = deque(maxlen=limits.RESUME_EVENTS)
        self._expiry: TimerHandle | None = None
        self._subscription = gateway.hub.subscribe(self._viewer, self._publish)
        siblings[audience] = self

    def missed_since(self, feed_id: str | None, after: int | None) -> list[str] | None:
        """The events after `after`, or None if they cannot all be given."""
        if feed_id != self.id or after is None or not 0 <= self.seq - after <= len(self._recent):
            return None
        return list(islice(self._recent, len(self._recent) - (self.seq - after), None))

    def snapshot(self) -> list[str]:
        view = View(self._gateway.engine.market, self._viewer, self._gateway.now_ns())
        return self._snapshot_frames(view.snapshot())

    def join(self, outbox: Outbox) -> None:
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
        frames = []
        symbols = self._symbols
        for message in messages:
            if type(message) is Snapshot:
                # The process lost its place and starts afresh: nobody can resume across that.
                self.seq += 1
                self._recent.clear()
                frames += self._snapshot_frames(message)
            elif not symbols or _concerns(message, symbols):
                self.seq += 1
                frame = _numbered(_encode(message), self.seq)
                self._recent.append(frame)
                frames.append(frame)
        if frames:
            for outbox in self.outboxes:
                outbox.put(frames)

    def _snapshot_frames(self, snapshot: Snapshot) -> list[str]:
        head, *parts = snapshot_bodies(snapshot, self._symbols)
        return [_numbered(head, self.seq), *(part.decode() for part in parts)]


def _numbered(body: bytes, seq: int) -> str:
    return f'{body[:-1].decode()},"seq":{seq}}}'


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
