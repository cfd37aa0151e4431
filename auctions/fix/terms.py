"""Holds a message to the terms that the venue offers.

Every field of FIX 4.4 may be sent. Those in the command's layout are acted on, those listed here would change
what trades and are refused by name, and the rest only describe the order and are not used.
"""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import cache
from typing import Any

from auctions.engine.answers import Reject
from auctions.fix.dialect.fields import FIELDS
from auctions.fix.protocol import fix44, standard
from auctions.fix.protocol.dictionary import Fields, Layout, Slot
from auctions.fix.reading import malformed

# From a field's value and its message, whether it asks for nothing but what the venue does anyway.
Harmless = Callable[[Any, Fields], bool]

# Not held, work, held, OK to cross, reinstate after a halt, strict limit.
HARMLESS_INSTRUCTIONS = ("1", "2", "5", "B", "J", "b")


def _never(value: Any, fields: Fields) -> bool:
    return False


def _only(*allowed: object) -> Harmless:
    return lambda value, fields: value in allowed


def _shows_everything(value: str, fields: Fields) -> bool:
    return "OrderQty" in fields and Decimal(value) >= Decimal(fields["OrderQty"])


def _to_own_account(allocations: list[Fields], fields: Fields) -> bool:
    return all(each["AllocAccount"] == fields.get("Account") for each in allocations)


ALWAYS_REFUSED = """
    StopPx EffectiveTime ExpireDate ExpireTime ValidUntilTime CashOrderQty OrderPercent
    PegOffsetValue PegMoveType PegOffsetType PegLimitType PegRoundDirection PegScope
    DiscretionInst DiscretionOffsetValue DiscretionMoveType DiscretionOffsetType DiscretionLimitType
    DiscretionRoundDirection DiscretionScope TargetStrategy TargetStrategyParameters ParticipationRate
    SettlDate SettlDate2 OrderQty2 Price2 Spread Yield StartDate EndDate
    BidForwardPoints OfferForwardPoints BidForwardPoints2 OfferForwardPoints2
    BidYield OfferYield LegBidPx LegOfferPx LegPrice QuoteSetValidUntilTime AllocPrice
""".split()  # noqa: SIM905
MEANINGFUL: dict[str, Harmless] = {
    **dict.fromkeys(ALWAYS_REFUSED, _never),
    "ExecInst": lambda value, fields: set(value.split()) <= set(HARMLESS_INSTRUCTIONS),
    "MinQty": lambda value, fields: Decimal(value) <= 1,
    "MaxFloor": _shows_everything,
    "MaxShow": _shows_everything,
    "NoAllocs": _to_own_account,
    "NoStipulations": _only([]),
    "NoQuoteQualifiers": _only([]),
    "SettlType": _only("0"),
    "PriceType": _only(2),
    "QuotePriceType": _only(2),
    "QtyType": _only(1),
    "ForexReq": _only(False),
    "BookingType": _only(0),
    # A request for quotes has no limit price.
    "Price": _never,
}
# Fields that the venue has values for, and for which any other value is a different order.
_CHOICES = frozenset(
    [
        "OrdType",
        "TimeInForce",
        "Side",
        "CrossType",
        "CrossPrioritization",
        "MassCancelRequestType",
        "QuoteCancelType",
        "QuoteRespType",
        "TradeReportType",
        "AllocTransType",
        "AllocStatus",
    ]
)

_ENVELOPE = frozenset(slot.name for slot in standard.HEADER + standard.TRAILER)


def is_unsupported(reject: Reject) -> bool:
    """Whether it refuses valid FIX that the venue does not offer."""
    return reject.reason == "malformed" and "not supported" in reject.message


def check(layout: Layout, fields: Fields, *, sets_terms: bool = True) -> None:
    """Raises `Refusal`. The dictionary allows all that any use of a message type does; this, one use."""
    _check(layout, layout.slots, fields, sets_terms)


def _check(layout: Layout, slots: tuple[Slot, ...], fields: Fields, sets_terms: bool) -> None:
    used = {slot.name for slot in slots}
    for name, value in fields.items():
        if name in _CHOICES and value in FIELDS[name].unsupported:
            offered = ", ".join(
                f"{code} ({word.replace('_', ' ')})" for code, word in FIELDS[name].values.items()
            )
            raise malformed(name, f"is {value}, which is not supported. The venue takes {offered}")
        if name in used or name in _ENVELOPE:
            continue
        if name not in _standard_names(layout.type):
            raise malformed(name, f"is not part of this message ({layout.title})")
        if sets_terms:
            _check_meaning(name, value, fields)
    for slot in slots:
        if slot.required and slot.name not in fields:
            raise malformed(slot.name, f"is required in this message ({layout.title})")
        for entry in fields.get(slot.name, ()) if slot.members else ():
            _check(layout, slot.members, entry, sets_terms)


def _check_meaning(name: str, value: Any, fields: Fields) -> None:
    if name in MEANINGFUL:
        if not MEANINGFUL[name](value, fields):
            raise malformed(name, "is not supported here. It would change the terms, so it is not ignored")
    elif isinstance(value, list):
        for entry in value:
            for member, given in entry.items():
                _check_meaning(member, given, entry)


@cache
def _standard_names(message_type: str) -> frozenset[str]:
    layout = fix44.MESSAGES.get(message_type)
    return frozenset(_names(layout.slots if layout else ()))


def _names(slots: Iterable[Slot]) -> Iterator[str]:
    for slot in slots:
        yield slot.name
        yield from _names(slot.members)
