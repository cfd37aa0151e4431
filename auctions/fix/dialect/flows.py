"""The guide's pages, and the dictionaries that are made of the messages on them."""

from auctions.fix.dialect import allocations, clearing, instruments, market, mass_quotes, risk, session
from auctions.fix.dialect.common import ALL, VENUE, YOU, Flow
from auctions.fix.dialect.fields import FIELDS
from auctions.fix.facilities import FACILITIES
from auctions.fix.protocol import fix44, standard
from auctions.fix.protocol.dictionary import Dictionary, Field

__all__ = ["ALL", "COMPLETE", "FLOWS", "INBOUND", "VENUE", "YOU", "Flow", "inbound_dictionary"]


def _flows() -> tuple[Flow, ...]:
    of_facilities = [facility.flow for facility in FACILITIES.values() if facility.flow]
    shared = (mass_quotes.FLOW, allocations.FLOW, instruments.FLOW, risk.FLOW, market.FLOW)
    return session.FLOW, *of_facilities, *shared, session.DROP_COPY_FLOW, clearing.FLOW


def _fields() -> dict[str, Field]:
    letters = {facility.letter: facility.code for facility in FACILITIES.values()}
    fields = FIELDS | {"Facility": Field(FIELDS["Facility"].tag, "Facility", "CHAR", letters)}
    for facility in FACILITIES.values():
        fields |= facility.fields
    return fields


def inbound_dictionary() -> Dictionary:
    """Each message that the venue takes, with every field that FIX 4.4 or the dialect gives it."""
    ours = [layout for flow in _flows() for layout in flow.inbound]
    standard_ones = [fix44.MESSAGES[kind] for kind in fix44.MESSAGES.keys() & {each.type for each in ours}]
    # Order systems take this field's values from later versions of FIX, and the venue does not use it.
    fields = fix44.FIELDS | _fields() | {"PartyIDSource": fix44.FIELDS["PartyIDSource"]}
    # A client's engine may order a group's fields by the standard, by our dictionary or by tag.
    return standard.extend(fields, [*standard_ones, *ours], ordered_groups=False)


FLOWS = _flows()
INBOUND = inbound_dictionary()
COMPLETE = standard.extend(_fields(), [layout for flow in FLOWS for layout in flow.inbound + flow.outbound])
