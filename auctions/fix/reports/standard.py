"""Rewrites a message of the dialect so that it passes FIX 4.4's own dictionary, and loses nothing.

A field that the standard has a place for moves there. Any other goes into Text, as `Name=value`.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from auctions.fix import parties
from auctions.fix.dialect import session, shared
from auctions.fix.dialect.fields import FIELDS
from auctions.fix.protocol import fix44
from auctions.fix.protocol.dictionary import Fields, Layout, Message, Section
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.reading import NO_SYMBOL

# ExecRestatementReason (378): on a halt, on a system failure, and otherwise at the market's option.
_RESTATEMENT_REASONS = {"halt": 6, "restart": 7, "disconnect": 7}
_MARKET_OPTION = 8
# QuoteRequestRejectReason (658), by QuoteRejectReason.
_REQUEST_REJECT_REASONS = {"unknown_symbol": 1, "market_closed": 2, "bad_price": 5}
_OTHER = 99

# Names an auction from its facility's code and its number.
Namer = Callable[[str, int], str]


def as_news(layout: Layout, fields: Fields) -> Message:
    """For a message type that the client's dictionary lacks: a line for each field, or group entry."""
    lines = list(_lines({name: value for name, value in fields.items() if name != "TransactTime"}))
    return session.NEWS(
        Headline=layout.name,
        Reason=re.sub(r"(?<!^)(?=[A-Z])", "_", layout.name).lower(),
        TransactTime=fields.get("TransactTime") or now_ms(),
        NoLinesOfText=[{"Text": line} for line in lines],
    )


def news(fields: Fields) -> Message:
    lines = [*fields["NoLinesOfText"], {"Text": f"Reason={fields['Reason']}"}]
    if any(line["Text"].startswith("Reason=") for line in lines[:-1]):
        lines.pop()
    return Message(
        "B", {"OrigTime": fields["TransactTime"], "Headline": fields["Headline"], "NoLinesOfText": lines}
    )


def execution_report(fields: Fields, name_auction: Namer) -> Message:
    number = fields.pop("AuctionNumber", None) or fields.pop("StreamID", None)
    if number is not None:
        fields["SecondaryOrderID"] = name_auction(fields["Facility"], number)
    fields["SecondaryExecID"] = fields.pop("TrdMatchID", None)
    if itm := fields.pop("TradingMnemonic", None):
        codes = map(parties.with_standard_role, fields.get("NoPartyIDs", ()))
        fields["NoPartyIDs"] = [parties.party(itm, parties.ENTERING_TRADER), *codes]
    if legs := fields.get("NoLegs"):
        fields["NoLegs"] = [leg | {"LegLastPx": leg["LegPrice"]} for leg in legs]
    if fields["OrdStatus"] in ("cancelled", "done") and fields["LeavesQty"]:
        fields["LeavesQty"] = 0
    if "OrigClOrdID" not in fields and fields["ExecType"] in ("replaced", "restated", "cancelled"):
        # The client did not ask for it.
        if fields["ExecType"] == "replaced":
            fields["ExecType"] = "restated"
        if fields.get("Reason") != "fak":
            fields["ExecRestatementReason"] = _RESTATEMENT_REASONS.get(
                fields.get("Reason", ""), _MARKET_OPTION
            )
    return Message(shared.EXECUTION_REPORT.type, fields)


def request_answer(fields: Fields, stream_name: Callable[[int], str]) -> Message:
    if fields["QuoteStatus"] != "rejected":
        stream = fields.pop("StreamID", None)
        return Message("b", fields | {"QuoteID": stream and stream_name(stream)})
    del fields["QuoteStatus"]
    fields["QuoteRequestRejectReason"] = _REQUEST_REJECT_REASONS.get(fields.pop("QuoteRejectReason"), _OTHER)
    fields["NoRelatedSym"] = [{"Symbol": fields.pop("Symbol", NO_SYMBOL)}]
    return Message("AG", fields)


def fit(message: Message) -> Message:
    """The last step for every message. Groups are put in the standard's order."""
    header = fix44.DICTIONARY.header.places
    routing = {name: value for name, value in message.fields.items() if _tag(name) in header}
    body = {name: value for name, value in message.fields.items() if name not in routing}
    section = fix44.DICTIONARY.bodies[message.type]
    fitted, words = _fit(body, section)
    if words and "NoSides" in fitted:
        # A TradeCaptureReport has Text only in its sides.
        first, *others = fitted["NoSides"]
        first, _ = _fit(first | {"Text": " ".join(words)}, section.groups[_tag("NoSides")])
        fitted["NoSides"] = [first, *others]
    return Message(message.type, routing | fitted)


def _fit(fields: Fields, section: Section) -> tuple[Fields, list[str]]:
    """Also returns the words for what had no place, if this section has no Text to hold them."""
    fitted: Fields = {}
    words: list[str] = []
    for name, value in fields.items():
        if name == "Facility" and value and _tag("TradingSessionSubID") in section.places:
            name, value = "TradingSessionSubID", value.upper()
        if value is None or value == "":
            continue
        tag = _tag(name)
        if tag in section.groups:
            entries = [_fit(entry, section.groups[tag]) for entry in value]
            fitted[name] = [entry for entry, _ in entries]
            words += [word for _, unplaced in entries for word in unplaced]
        elif tag in section.places and _is_standard(name, value):
            fitted[name] = value
        else:
            words += _lines({name: value})
    if words and _tag("Text") in section.places:
        fitted["Text"], words = "; ".join(filter(None, [" ".join(words), fitted.get("Text")])), []
    return dict(sorted(fitted.items(), key=lambda item: section.places[_tag(item[0])])), words


def _tag(name: str) -> int:
    field = fix44.DICTIONARY.fields.get(name)
    return field.tag if field else 0


def _is_standard(name: str, value: Any) -> bool:
    return (
        name not in fix44.CODES or (FIELDS.get(name) or fix44.FIELDS[name]).write(value) in fix44.CODES[name]
    )


def _lines(fields: Fields) -> Iterator[str]:
    for name, value in fields.items():
        if isinstance(value, list):
            yield from (" ".join(_lines(entry)) for entry in value)
        elif value is not None:
            field = FIELDS.get(name) or fix44.DICTIONARY.fields.get(name)
            yield f"{name}={value if field is None or field.values else field.write(value)}"
