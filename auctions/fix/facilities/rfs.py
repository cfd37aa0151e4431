"""Request for Stream over FIX. Its reports are in `rfs_reports.py`."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from auctions.engine import commands as c
from auctions.engine.answers import Reject
from auctions.feeds import messages as m
from auctions.fix.dialect import rfs
from auctions.fix.facilities import rfs_reports
from auctions.fix.facilities.base import Data, FixFacility, Inbound
from auctions.fix.facilities.rfs_reports import FIRM, LOOK_PREFIX, PREFIX, OpenStreams, stream_name
from auctions.fix.protocol.dictionary import Fields, Layout, Message
from auctions.fix.reading import (
    auction_number,
    lots,
    malformed,
    price,
    quote_legs,
    read_hit_price,
    read_time,
    standard_facility,
    subject_of,
)
from auctions.fix.reports import rejections

if TYPE_CHECKING:
    from auctions.fix.context import Context

_QUOTE_SIDES = {"buy": "bid", "sell": "ask"}
# All or none, as every trade in a stream is.
_HARMLESS_QUALIFIERS = frozenset([FIRM, "A"])


def _read_qualifiers(source: Fields, fields: Fields, name: str) -> None:
    qualifiers = {entry["QuoteQualifier"] for entry in source.pop("NoQuoteQualifiers", ())}
    if qualifiers - _HARMLESS_QUALIFIERS:
        raise malformed("QuoteQualifier", f"is not supported, but for {FIRM} (firm) and A")
    if FIRM in qualifiers and not fields.setdefault(name, True):
        raise malformed(name, f"contradicts QuoteQualifier {FIRM}")


def _is_stream_request(fields: Fields) -> bool:
    return "rfs" in (fields.get("Facility"), *map(standard_facility, fields["NoRelatedSym"]))


def _request_from_standard(fields: Fields) -> None:
    subject = subject_of(fields)
    read_time(subject, "ExpireTime", fields, "StreamDuration", step_ms=1000)
    read_time(subject, "ValidUntilTime", fields, "SpeedBump")
    _read_qualifiers(subject, fields, "AutoConfirm")
    if "Facility" not in fields:
        fields["Facility"] = "rfs"
        fields.setdefault("StreamDuration", 0)


def _open(fields: Fields, context: "Context") -> Data:
    subject = subject_of(fields)
    return {
        "symbol": subject["Symbol"],
        "account": subject["Account"],
        "quantity": lots(subject["OrderQty"]),
        "direction": subject.get("Side", "both"),
        "duration_ms": fields["StreamDuration"] or None,
        "speed_bump_ms": fields.get("SpeedBump"),
        "auto_confirm": fields.get("AutoConfirm"),
    }


def _name_stream(fields: Fields) -> None:
    """In 1.0.0 these two fields were not used, so StreamID comes first."""
    name = "QuoteID" if "QuoteRespType" in fields else "QuoteReqID"
    for prefix in (PREFIX, LOOK_PREFIX):
        if "StreamID" not in fields and (number := auction_number(fields, name, prefix)) is not None:
            fields["StreamID"] = number


def _stream(fields: Fields, context: "Context") -> m.RfsOpened | m.RfsRequested | None:
    stream = context.tracker(OpenStreams).streams.get(fields["StreamID"])
    for named in (fields, *fields.get("NoQuoteEntries", ())):
        if stream is not None and named.get("Symbol", stream.symbol) != stream.symbol:
            raise malformed("Symbol", f"must be the stream's, which is {stream.symbol}")
    return stream


def _on_account(fields: Fields, context: "Context") -> Data:
    _stream(fields, context)
    return {"stream": fields["StreamID"], "account": fields["Account"]}


def _quote_from_standard(fields: Fields) -> None:
    _name_stream(fields)
    read_time(fields, "ValidUntilTime", fields, "QuoteLifetime")
    _read_qualifiers(fields, fields, "AutoConfirm")
    if fields.get("QuoteType") == "indicative" and fields.get("AutoConfirm"):
        raise malformed("QuoteType", "cannot be 0 in a firm quote")


def _check_sizes(fields: Fields, stream: m.RfsOpened | m.RfsRequested | None) -> None:
    """A quote trades the stream's whole quantity, so it must be good for that."""
    if stream is None:
        return
    for name, side in (("BidSize", "BidPx"), ("OfferSize", "OfferPx"), ("OrderQty", "OrderQty")):
        if name in fields and side in fields and Decimal(fields[name]) < stream.quantity:
            raise malformed(name, f"must be at least the stream's quantity, which is {stream.quantity}")
    for name in ("MinBidSize", "MinOfferSize"):
        if Decimal(fields.get(name, 0)) > stream.quantity:
            raise malformed(name, f"must be at most the stream's quantity, which is {stream.quantity}")


def _quote(fields: Fields, context: "Context") -> Data:
    _check_sizes(fields, _stream(fields, context))
    return _on_account(fields, context) | {
        "bid": price(fields.get("BidPx")),
        "ask": price(fields.get("OfferPx")),
        "legs": quote_legs(fields),
        "lifetime_ms": fields.get("QuoteLifetime"),
        "auto_confirm": fields.get("AutoConfirm"),
    }


def _cancel_quote(fields: Fields, context: "Context") -> Data:
    side = fields.get("Side")
    return _on_account(fields, context) | {"side": side and _QUOTE_SIDES.get(side, side)}


def _accept_from_standard(fields: Fields) -> None:
    _name_stream(fields)
    _read_qualifiers(fields, fields, "FirmOnly")
    read_hit_price(fields)
    if fields["QuoteRespType"] in ("counter", "cover"):
        raise malformed("QuoteRespType", "is 2 or 4, which is not supported in a stream")


def _accept(fields: Fields, context: "Context") -> Data:
    _stream(fields, context)
    return {
        "stream": fields["StreamID"],
        "price": price(fields["Price"]),
        "side": fields.get("Side"),
        "quantity": lots(fields.get("OrderQty")),
        "firm_only": fields.get("FirmOnly"),
    }


def _close(fields: Fields, context: "Context") -> Data:
    _stream(fields, context)
    return {"stream": fields["StreamID"]}


def _response_kind(fields: Fields) -> str:
    """FIX 4.4 has no confirm or end, so the id that a response answers tells which is meant."""
    kind: str = fields["QuoteRespType"]
    answers = "" if "StreamID" in fields else fields.get("QuoteID", "")
    if kind == "hit_or_lift" and answers.startswith(LOOK_PREFIX):
        return "confirm"
    if kind in ("expired", "done_away") or (kind == "decline" and answers.startswith(PREFIX)):
        return "end"
    return kind


def _response_accepted(itm: str, command: Any, caused: Sequence[m.Message]) -> Message:
    return rfs.QUOTE_STATUS(
        QuoteID=stream_name(command.stream),
        QuoteRespID=command.id,
        QuoteStatus="accepted",
        StreamID=command.stream,
    )


def _quote_cancelled(itm: str, command: c.RfsQuoteCancel, caused: Sequence[m.Message]) -> Message:
    return rfs.QUOTE_STATUS(QuoteID=command.id, QuoteStatus="cancelled", StreamID=command.stream)


def _rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    fields = request.fields
    stream = fields.get("StreamID")
    status = rfs.QUOTE_STATUS(
        QuoteID=fields.get("QuoteID") or (rejections.NO_ORDER if stream is None else stream_name(stream)),
        QuoteRespID=fields.get("QuoteRespID"),
        QuoteStatus="rejected",
        StreamID=stream,
        **rejections.why(reject),
    )
    return [status]


def _response(layout: Layout, kind: str, build: Any) -> Inbound:
    return Inbound(
        layout=layout,
        id_field="QuoteRespID",
        claims=lambda fields: _response_kind(fields) == kind,
        from_standard=_name_stream,
        build=build,
        acknowledge=_response_accepted,
        reject=_rejected,
        sets_terms=False,
    )


FACILITY = FixFacility(
    "rfs",
    "S",
    rfs.FLOW,
    since=1,
    inbound={
        c.RfsOpen: Inbound(
            layout=rfs.STREAM_REQUEST,
            id_field="QuoteReqID",
            claims=_is_stream_request,
            from_standard=_request_from_standard,
            build=_open,
            reject=rejections.of_quote_request,
        ),
        c.RfsQuote: Inbound(
            layout=rfs.QUOTE,
            id_field="QuoteID",
            from_standard=_quote_from_standard,
            build=_quote,
            reject=_rejected,
        ),
        c.RfsQuoteCancel: Inbound(
            layout=rfs.QUOTE_CANCEL,
            id_field="QuoteID",
            from_standard=_name_stream,
            build=_cancel_quote,
            acknowledge=_quote_cancelled,
            reject=_rejected,
            sets_terms=False,
        ),
        c.RfsAccept: Inbound(
            layout=rfs.ACCEPT,
            id_field="QuoteRespID",
            from_standard=_accept_from_standard,
            build=_accept,
            acknowledge=_response_accepted,
            reject=_rejected,
        ),
        c.RfsConfirm: _response(rfs.LAST_LOOK_ANSWER, "confirm", _on_account),
        c.RfsDecline: _response(rfs.LAST_LOOK_ANSWER, "decline", _on_account),
        c.RfsClose: _response(rfs.STREAM_CLOSE, "end", _close),
    },
    outbound=rfs_reports.OUTBOUND,
    tracker=OpenStreams,
    number_field="StreamID",
    auction_name=stream_name,
    settles=lambda command, fill: rfs_reports.acts_on(command, fill.auction),
    to_standard=rfs_reports.TO_STANDARD,
    walled_types=frozenset(["R", "S", "Z", "b", "AG", "AI", "AJ"]),
)
