"""Reads the day's orders back from the journal, for a session that did not see them happen."""

import asyncio
from collections.abc import Callable, Iterable, Iterator

from auctions.engine.commands import Command
from auctions.engine.events import OrderChanged
from auctions.engine.inputs import NewDay
from auctions.feeds import messages as m
from auctions.fix.reports.executions import Executions
from auctions.fix.reports.tickets import Key
from auctions.sequencer.entries import Entry, Record, unseal
from auctions.sequencer.stores import open_journal

_PAGE = 2000
_NEW_DAY = str(NewDay.__struct_config__.tag).encode()

# From an entry, the session's messages in it, and its own command if that caused the entry.
Reader = Callable[[Entry], tuple[list[m.Message], Command | None]]


async def rebuild(
    executions: Executions, read: Reader, member: str, traded: Iterable[Key], upto: int
) -> None:
    """Bring `executions` from nothing to entry `upto`. `traded` are working orders that have fills."""
    marks = (member.encode(), _NEW_DAY)
    first = await asyncio.to_thread(_first_needed, marks, set(traded), upto)
    for after in range(first - 1, upto, _PAGE):
        entries = await asyncio.to_thread(_entries, marks, after, min(_PAGE, upto - after))
        for count, entry in enumerate(entries):
            if isinstance(entry.input, NewDay):
                executions.tickets.begin_day()
            executions.report_entry(*read(entry))
            if count % 100 == 0:
                await asyncio.sleep(0)


def _first_needed(marks: tuple[bytes, ...], traded: set[Key], upto: int) -> int:
    """The day's first entry; or an earlier one, where a working order's average price begins there."""
    in_an_earlier_day = False
    for record in _backwards(upto):
        if _NEW_DAY in record.body or (traded and _has(record, marks)):
            entry = unseal(record)
            in_an_earlier_day |= isinstance(entry.input, NewDay)
            for event in entry.events:
                if isinstance(event, OrderChanged) and event.cause == "new":
                    traded.discard((event.itm, event.id, event.side))
            if in_an_earlier_day and not traded:
                return record.sequence
    return 1


def _backwards(upto: int) -> Iterator[Record]:
    for end in range(upto, 0, -_PAGE):
        after = max(0, end - _PAGE)
        yield from reversed(open_journal().page(after, end - after))


def _entries(marks: tuple[bytes, ...], after: int, count: int) -> list[Entry]:
    return [unseal(record) for record in open_journal().page(after, count) if _has(record, marks)]


def _has(record: Record, marks: tuple[bytes, ...]) -> bool:
    """Most entries are other members', and searching their bytes is far quicker than decoding them."""
    return any(mark in record.body for mark in marks)
