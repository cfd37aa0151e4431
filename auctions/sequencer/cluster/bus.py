"""Two Redis streams: commands from the followers to the leader, and events from the leader to everyone.

Nothing here is needed to survive: what Redis loses, the journal gives back.
"""

import asyncio
import hmac
import logging
from collections.abc import AsyncIterator, Awaitable
from typing import Any, Generic, TypeVar

from msgspec import DecodeError, Struct, msgpack
from redis import RedisError
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from auctions.engine.answers import Answer

logger = logging.getLogger(__name__)

WAIT_S = 2
LISTEN_MS = 250
READ_MESSAGES = 16
SIGNATURE_BYTES = 32


class Part(Struct, frozen=True, gc=False, array_like=True):
    pass


class Request(Part, frozen=True, tag=0):
    token: int
    input: bytes


class Lease(Part, frozen=True, tag=1):
    session: str
    ttl_ms: int


class CommandBatch(Part, frozen=True):
    """For the leader of `term` alone, so that no later one acts on a command long given up."""

    term: int
    # The follower that sent it.
    door: str
    number: int
    # Whether members depend on this follower; and until when it has been at fault.
    listening: bool
    outage_ns: int
    items: list[Request | Lease]


class Answered(Part, frozen=True, tag=0):
    door: str
    token: int
    answer: Answer


class Committed(Part, frozen=True, tag=1):
    sequence: int
    body: bytes
    digest: bytes


class EventBatch(Part, frozen=True):
    """`items` are in the order in which they must be delivered, and continue the journal from `after`."""

    term: int
    number: int
    after: int
    resigned: bool
    items: list[Answered | Committed]
    # When the leader began to stop gracefully, if it has.
    handed_over_ns: int = 0

    @property
    def last_sequence(self) -> int:
        return max((item.sequence for item in self.items if isinstance(item, Committed)), default=self.after)


Letter = CommandBatch  # The name in 1.0.0.
Bulletin = EventBatch  # The name in 1.0.0.

M = TypeVar("M", CommandBatch, EventBatch)


class BusDown(Exception):
    pass


async def _call(command: Awaitable[Any]) -> Any:
    """redis-py waits with `wait_for`, which on Python 3.11 can swallow a cancellation. This puts it back."""
    task = asyncio.current_task()
    assert task is not None
    cancellations = task.cancelling()
    try:
        return await command
    except (RedisError, OSError) as error:
        raise BusDown(error) from None
    finally:
        if task.cancelling() > cancellations:
            raise asyncio.CancelledError


class Stream(Generic[M]):
    def __init__(self, redis: Redis, name: str, key: bytes, kind: type[M], kept: int) -> None:
        self._redis = redis
        self._name = name
        self._key = key + name.encode()
        self._kept = kept
        self._decoder: msgpack.Decoder[M] = msgpack.Decoder(kind)

    async def send(self, message: M) -> None:
        body = msgpack.encode(message)
        await _call(self._redis.xadd(self._name, {"m": self._sign(body) + body}, maxlen=self._kept))

    async def end(self) -> bytes:
        """The place after which all is new."""
        last = await _call(self._redis.xrevrange(self._name, count=1))
        return last[0][0] if last else b"0-0"

    async def last(self) -> M | None:
        rows = await _call(self._redis.xrevrange(self._name, count=1))
        return self._open(rows[0][1].get(b"m", b"")) if rows else None

    async def listen(self, place: bytes) -> AsyncIterator[list[M]]:
        """Yield what comes after `place`, and an empty list for each `LISTEN_MS` of silence."""
        while True:
            read = await _call(self._redis.xread({self._name: place}, READ_MESSAGES, LISTEN_MS))
            rows = read[0][1] if read else []
            if rows:
                place = rows[-1][0]
            yield [message for _, fields in rows if (message := self._open(fields.get(b"m", b"")))]

    def _sign(self, body: bytes) -> bytes:
        return hmac.digest(self._key, body, "sha256")

    def _open(self, signed: bytes) -> M | None:
        body = signed[SIGNATURE_BYTES:]
        if hmac.compare_digest(signed[:SIGNATURE_BYTES], self._sign(body)):
            try:
                return self._decoder.decode(body)
            except DecodeError as error:
                logger.error("Ignored a message from another release: %s", error)
        else:
            logger.error("Ignored a message on %s that this venue did not sign", self._name)
        return None


class Bus:
    def __init__(self, url: str, venue: str, key: bytes) -> None:
        # No retries: a message sent twice, or late, is worse than one whose loss is noticed.
        self._redis = Redis.from_url(
            url, protocol=2, socket_timeout=WAIT_S, socket_connect_timeout=WAIT_S, retry=Retry(NoBackoff(), 0)
        )
        self.commands = Stream(self._redis, f"crosshall:{venue}:commands", key, CommandBatch, kept=5000)
        self.events = Stream(self._redis, f"crosshall:{venue}:events", key, EventBatch, kept=1000)
        self.letters = self.commands  # The name in 1.0.0.
        self.bulletins = self.events  # The name in 1.0.0.

    async def close(self) -> None:
        await self._redis.aclose()
