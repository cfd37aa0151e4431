"""Three-way merging of a field that two people edited. A list is merged entry by entry."""

from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

from auctions.engine.reference import ROLES, Session
from auctions.rulebook import fields

Entries = dict[Any, Any]


class Merged(NamedTuple):
    value: Any
    # Both changed the same thing in different ways. The edit wins.
    conflict: bool = False


class ListShape(NamedTuple):
    """How a list is split into entries, under keys that sort in its order, and put together again."""

    split: Callable[[Any], Entries]
    join: Callable[[Entries], Any] = lambda entries: tuple(entries.values())


def _by_weekday(sessions: tuple[Session, ...]) -> Entries:
    days = {session.weekday for session in sessions}
    return {day: tuple(session for session in sessions if session.weekday == day) for day in days}


def _by_length(lengths_ms: tuple[int | None, ...]) -> Entries:
    return {(ms is None, ms): ms for ms in lengths_ms}


# An instrument's list of members is left out: merged to nothing, it would be open to everyone.
_LISTS: dict[type, ListShape] = {
    fields.HolidaysField: ListShape(lambda days: {day: day for day in days}),
    fields.PenaltyLevelsField: ListShape(lambda levels: dict(enumerate(levels))),
    fields.TickBandsField: ListShape(lambda bands: {band.from_price: band for band in bands}),
    fields.RolesField: ListShape(lambda roles: {ROLES.index(role): role for role in roles}),
    fields.SpeedBumpsField: ListShape(_by_length),
    fields.StreamDurationsField: ListShape(_by_length),
    fields.SessionsField: ListShape(_by_weekday, lambda days: tuple(chain(*days.values()))),
    fields.RatesField: ListShape(dict, dict),
    fields.FeesField: ListShape(dict, dict),
    fields.DeferralsField: ListShape(lambda deferrals: {each.min_quantity: each for each in deferrals}),
}
_ABSENT = object()


def merge(field: Any, base: Any, edited: Any, current: Any) -> Merged:
    """Apply to `current` the edit that turned `base` into `edited`."""
    if edited == base:
        return Merged(current)
    if current in (base, edited):
        return Merged(edited)
    shape = _LISTS.get(type(field))
    if shape is None:
        return Merged(edited, conflict=True)
    lists = [shape.split(value) for value in (base, edited, current)]
    entries = {
        key: merge(None, *(entries.get(key, _ABSENT) for entries in lists))
        for key in sorted(set(chain(*lists)))
    }
    kept = {key: entry.value for key, entry in entries.items() if entry.value is not _ABSENT}
    return Merged(shape.join(kept), any(entry.conflict for entry in entries.values()))
