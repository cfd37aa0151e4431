"""The forms in which a session can be sent its messages. What the venue takes is the same in all of them."""

from collections.abc import Callable
from typing import NamedTuple

from auctions.fix.dialect import market, session, shared
from auctions.fix.facilities import FACILITIES
from auctions.fix.protocol import fix44
from auctions.fix.protocol.dictionary import Composed, Fields, Layout, Message
from auctions.fix.reports import standard


class Profile(NamedTuple):
    code: str
    label: str
    about: str
    # The QuickFIX dictionary that validates it.
    dictionary_file: str
    render: Callable[[Message], Message]
    # Where the dialect and the standard's order state matrices differ, it follows the matrices.
    strict: bool = False


def _as_dialect_1(message: Message) -> Message:
    if not isinstance(message, Composed):
        return message
    layout, fields = message.layout, message.fields
    if layout.since > 1:
        return standard.as_news(layout, fields)
    if not layout.added_later.isdisjoint(fields):
        fields = {name: fields[name] for name in fields if name not in layout.added_later}
    for group in layout.groups_added_to:
        kept = {slot.name for slot in group.members if slot.since == 1}
        entries = [{name: entry[name] for name in entry if name in kept} for entry in fields[group.name]]
        fields = fields | {group.name: entries}
    if layout is market.INCREMENT:
        entries = [
            _without_facility(each) if _in_later_facility(each) else each for each in fields["NoMDEntries"]
        ]
        fields = fields | {"NoMDEntries": entries}
    elif _in_later_facility(fields):
        fields = _without_facility(fields) | {"Text": fields.get("Text", f"Facility={fields['Facility']}")}
    return Message(message.type, fields)


def _in_later_facility(fields: Fields) -> bool:
    """Its letter is not in 1.0.0's dictionary."""
    facility = FACILITIES.get(fields.get("Facility", ""))
    return facility is not None and facility.since > 1


def _without_facility(fields: Fields) -> Fields:
    return {name: value for name, value in fields.items() if name != "Facility"}


def says_too_late(message: Message) -> bool:
    return message.fields.get("CxlRejReason") == "too_late"


def as_first_released(message: Message) -> Message:
    """For a session with the dictionary of 1.0.0, which has no value for a cancel that is too late."""
    if says_too_late(message):
        return Message(message.type, message.fields | {"CxlRejReason": "other"})
    return _as_dialect_1(message)


def _name_auction(facility: str, number: int) -> str:
    return FACILITIES[facility].auction_name(number)


def _name_stream(number: int) -> str:
    return next(each for each in FACILITIES.values() if each.number_field == "StreamID").auction_name(number)


_SHARED: dict[Layout, Callable[[Fields], Message]] = {
    shared.EXECUTION_REPORT: lambda fields: standard.execution_report(fields, _name_auction),
    shared.REQUEST_ACK: lambda fields: standard.request_answer(fields, _name_stream),
}


def _as_strict(message: Message) -> Message:
    if isinstance(message, Composed):
        layout = message.layout
        for table in (_SHARED, *(facility.to_standard for facility in FACILITIES.values())):
            if layout in table:
                message = table[layout](dict(message.fields))
                break
        if message.type not in fix44.DICTIONARY.bodies:
            message = standard.as_news(layout, message.fields)
    if message.type == session.NEWS.type:
        message = standard.news(message.fields)
    return standard.fit(message)


DIALECT_1 = Profile(
    "dialect-1",
    "Dialect 1",
    "Crosshall's own fields and messages, as in release 1.0.0. Later notices come as News, and later fields "
    "are left out.",
    "crosshall-fix44.xml",
    _as_dialect_1,
)
DIALECT_2 = Profile(
    "dialect-2",
    "Dialect 2",
    "Dialect 1, with messages of their own for blocks, allocations, protection, margin calls and cash, and "
    "with fees and short codes on fills.",
    "crosshall-fix44.xml",
    lambda message: message,
)
STRICT = Profile(
    "strict",
    "Strict 4.4",
    "Standard messages, fields and values only. It passes an engine's stock FIX 4.4 dictionary.",
    "FIX44.xml",
    _as_strict,
    strict=True,
)
PROFILES = {profile.code: profile for profile in (DIALECT_1, DIALECT_2, STRICT)}
DEFAULT = DIALECT_1
