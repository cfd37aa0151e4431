"""The message log: what each session sent and received, with secrets masked before they are stored."""

import re
import time
from typing import Any, Literal, NamedTuple

from auctions.fix.protocol.database import Database, Statement
from auctions.fix.protocol.wire import SOH, Pair

Direction = Literal["in", "out"]

LINES_KEPT = 100_000
# The oldest go a few at a time, so that no deletion holds the gateway up.
LINES_DROPPED_AT_ONCE = 200
REFUSED_LOGONS_KEPT = 100
MASK = "********"
# Signature, SecureData, RawData, Password and NewPassword.
SECRET_TAGS = frozenset([89, 91, 96, 554, 925])

_LONGEST_TEXT = 4000
_INSERT = "INSERT INTO fix_log VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
_COLUMNS = "name, at_us, direction, type, text, problem"
_last_us = 0


class Line(NamedTuple):
    """`text` has the message's fields, each followed by SOH. `problem` marks a rejection, and says why."""

    session: str
    at_us: int
    direction: Direction
    type: str
    text: str
    problem: str


class Search(NamedTuple):
    sessions: list[str]
    words: str = ""
    type: str = ""
    direction: str = ""
    rejections_only: bool = False
    before_us: int | None = None
    hidden_types: frozenset[str] = frozenset()


def masked(pairs: list[Pair]) -> str:
    return "".join(f"{tag}={MASK if tag in SECRET_TAGS else value}{SOH}" for tag, value in pairs)


def insert(
    session: str, direction: Direction, kind: str, text: str, problem: str, *, logged_on: bool = True
) -> Statement:
    global _last_us
    # The time is also the line's key, so no two may share one.
    _last_us = max(_last_us + 1, time.time_ns() // 1000)
    stored = (_storable(kind[:8]), _storable(text), _storable(problem))
    return _INSERT, (session, _last_us, direction, *stored, int(logged_on))


def drop_oldest(session: str, count: int) -> Statement:
    return _delete_up_to(session, logged_on=True, order="ASC", offset=count - 1)


def trim_refusals(session: str) -> Statement:
    return _delete_up_to(session, logged_on=False, order="DESC", offset=REFUSED_LOGONS_KEPT)


def _delete_up_to(session: str, *, logged_on: bool, order: str, offset: int) -> Statement:
    mine, which = "name = ? AND logged_on = ?", (session, int(logged_on))
    last = f"SELECT at_us FROM fix_log WHERE {mine} ORDER BY at_us {order} LIMIT 1 OFFSET ?"
    return f"DELETE FROM fix_log WHERE {mine} AND at_us <= ({last})", (*which, *which, offset)


async def count(database: Database, session: str) -> int:
    [(lines,)] = await database.read("SELECT COUNT(*) FROM fix_log WHERE name = ? AND logged_on = 1", session)
    return int(lines)


async def find(database: Database, search: Search, limit: int) -> list[Line]:
    """Newest first. A word such as `11=o1` matches that whole field; any other, any part of a line."""
    conditions: list[str] = []
    values: list[Any] = []

    def where(condition: str, *given: Any) -> None:
        conditions.append(condition)
        values.extend(given)

    for word in _storable(search.words).lower().split():
        pattern = re.sub(r"[%_!]", r"!\g<0>", word)
        if re.fullmatch(r"[0-9]+=.+", word):
            pattern = f"{SOH}{pattern}{SOH}"
        where("LOWER(? || text || problem) LIKE ? ESCAPE '!'", SOH, f"%{pattern}%")
    if search.type:
        where("type = ?", _storable(search.type))
    for hidden in search.hidden_types:
        where("type <> ?", hidden)
    if search.direction:
        where("direction = ?", search.direction)
    if search.rejections_only:
        where("problem <> ''")
    if search.before_us is not None:
        where("at_us < ?", search.before_us)
    rest = "".join(f" AND {condition}" for condition in conditions)
    query = (
        f"SELECT {_COLUMNS} FROM fix_log WHERE name = ? AND logged_on = ?{rest} ORDER BY at_us DESC LIMIT ?"
    )
    lines = [
        Line(*row)
        for session in search.sessions
        for logged_on in (0, 1)
        for row in await database.read(query, session, logged_on, *values, limit)
    ]
    return sorted(lines, key=lambda line: line.at_us, reverse=True)[:limit]


def _storable(text: str) -> str:
    """Neither database takes a NUL, or bytes that are not UTF-8."""
    text = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
    return text.encode(errors="replace").decode().replace("\0", "?")
