"""For staff: every input of a day, accepted or rejected, and every event that it caused."""

from collections.abc import Iterator
from datetime import date
from typing import IO

from auctions.clearing import days, follower
from auctions.clearing.registers.index import kind_of
from auctions.clearing.reports.sheets import Row, timestamp, write_csv
from auctions.clearing.subjects import auction_of, subjects_of
from auctions.clearing.terms import Terms
from auctions.engine.answers import Reject
from auctions.engine.inputs import Refused, Submission
from auctions.engine.reference import Itm
from auctions.feeds.encoding import encode_json
from auctions.sequencer.entries import Entry
from auctions.sequencer.stores import open_journal

FIELDS = ("account", "symbol", "side", "price", "quantity")
HEADER = (
    "sequence", "event", "timestamp", "type", "outcome", "reason", "member", "itm", "user", "door", "id",
    "auction", *FIELDS, "details",
)  # fmt: skip


def write_order_record(file: IO[bytes], day: date, through: int) -> None:
    after = days.last_sequence(day - days.DAY, follower.cursor())
    terms = Terms(through)
    entries = open_journal().entries(after, max(through - after, 0))
    write_csv(file, HEADER, (row for entry in entries for row in _rows(entry, terms)))


def _rows(entry: Entry, terms: Terms) -> Iterator[Row]:
    """Event 0 is the input itself."""
    item, answer = entry.input, entry.answer
    outcome = ("rejected", answer.reason) if isinstance(answer, Reject) else ("accepted", "")
    sender: Row = ("", "", getattr(item, "author", ""), "")
    if isinstance(item, Submission | Refused):
        itm = terms.find(Itm, item.itm) if item.itm.isprintable() else None
        sender = (itm.member if itm else "", item.itm, getattr(item, "user", ""), item.door)
    subject = item.command if isinstance(item, Submission) else item
    auction = auction_of(item.command) if isinstance(item, Submission) else ""
    when, details = timestamp(entry.time_ns, 9), _json({"input": item, "answer": answer})
    yield (
        entry.sequence,
        0,
        when,
        kind_of(item),
        *outcome,
        *sender,
        answer.id,
        auction,
        *_fields(subject),
        details,
    )

    for number, event in enumerate(entry.events, start=1):
        members, itms, _, auctions = zip(*subjects_of(event), strict=True)
        state = (event.__struct_config__.tag, getattr(event, "status", ""), getattr(event, "cause", ""))
        who = (" ".join(members), " ".join(itms), "", "", getattr(event, "id", ""), auctions[0])
        yield (entry.sequence, number, timestamp(event.at_ns, 9), *state, *who, *_fields(event), _json(event))


def _fields(record: object) -> Row:
    return tuple(getattr(record, name, None) for name in FIELDS)


def _json(record: object) -> str:
    return encode_json(record).decode()
