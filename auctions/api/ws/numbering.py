"""Events as JSON. Each is encoded once, and every feed that sends it appends its own `seq`."""

from itertools import count

from auctions.api.ws.protocol import frame_head
from auctions.feeds.encoding import encode_json
from auctions.feeds.messages import Message

OPENINGS_KEPT = 2000


def opening(body: bytes) -> bytes:
    """An encoded event up to the value of its `seq`."""
    return body[:-1] + b',"seq":'


def numbered(opening: bytes, number: int) -> bytes:
    return b"%b%d}" % (opening, number)


class Run:
    """Consecutive events, encoded but not yet numbered."""

    __slots__ = ("_forms", "_used", "openings")

    def __init__(self, openings: list[bytes]) -> None:
        self.openings = openings
        self._used = False
        # By how many digits the numbers have, since a frame's head states its length.
        self._forms: dict[int, bytes] = {}

    def texts(self, first: int) -> list[bytes]:
        return list(map(numbered, self.openings, count(first)))

    def framed(self, first: int) -> bytes:
        """The same as `texts`, as they go on the wire."""
        first_use, self._used = not self._used, True
        digits, after = len(str(first)), first + len(self.openings)
        # Most of a member's own events go to one feed, so a form is made only once a second has asked.
        if first_use or after > 10**digits:
            frames: list[bytes] = []
            for number, each in enumerate(self.openings, first):
                text = b"%b%d}" % (each, number)
                frames += (frame_head(len(text)), text)
            return b"".join(frames)
        if digits not in self._forms:
            heads = [frame_head(len(each) + digits + 1) + each for each in self.openings]
            self._forms[digits] = b"".join([head.replace(b"%", b"%%") + b"%d}" for head in heads])
        return self._forms[digits] % tuple(range(first, after))


class _Runs:
    """Caches encodings, because the hub gives many feeds the same messages and often the same list."""

    def __init__(self) -> None:
        self._messages: list[Message] = []
        self._run = Run([])
        # By identity, which stays unique for as long as the message is held here.
        self._recent: dict[int, tuple[Message, bytes]] = {}

    def of(self, messages: list[Message]) -> Run:
        if messages is not self._messages:
            if len(self._recent) > OPENINGS_KEPT:
                self._recent.clear()
            known = self._recent.get
            self._run = Run([(known(id(each)) or self._learn(each))[1] for each in messages])
            self._messages = messages
        return self._run

    def _learn(self, message: Message) -> tuple[Message, bytes]:
        learnt = self._recent[id(message)] = (message, opening(encode_json(message)))
        return learnt


run_of = _Runs().of
