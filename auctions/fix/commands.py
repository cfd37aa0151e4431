"""From FIX messages to the venue's commands."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from auctions.engine.answers import Refusal, Reject
from auctions.engine.commands import Command
from auctions.engine.parsing import MAX_TEXT, parse_command
from auctions.fix.context import Context
from auctions.fix.dialect import orders, quotes
from auctions.fix.dialect.flows import INBOUND
from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Fields, Layout, Message, Slot

Data = dict[str, Any]

_ENVELOPE = frozenset(slot.name for slot in standard.HEADER + standard.TRAILER)
_ID_FIELDS = {"s": "CrossID", "R": "QuoteReqID", "S": "QuoteID", "Z": "QuoteID", "AJ": "QuoteRespID"}
_QUOTE_SIDES = {"buy": "bid", "sell": "ask"}


def id_of(message: Message) -> str:
    return str(message.fields[_ID_FIELDS.get(message.type, "ClOrdID")])


def translate(message: Message, context: Context) -> Command | Reject:
    command_id = id_of(message)
    try:
        layout, build = _CHOICES[message.type](message.fields)
        _conform(layout, layout.slots, message.fields, _ENVELOPE)
        return parse_command({"id": command_id, **build(message.fields, context)})
    except Refusal as refusal:
        return refusal.answer(command_id if len(command_id) <= MAX_TEXT else None)


def _conform(layout: Layout, slots: Iterable[Slot], fields: Fields, besides: frozenset[str]) -> None:
    """The dictionary allows all that any use of a message type does. This holds it to one use."""
    extra = fields.keys() - besides
    for slot in slots:
        extra.discard(slot.name)
        if slot.required and slot.name not in fields:
            raise _malformed(slot.name, f"is required in this message ({layout.title})")
        if slot.members:
            for entry in fields.get(slot.name, ()):
                _conform(layout, slot.members, entry, frozenset())
    if extra:
        raise _malformed(min(extra), f"is not part of this message ({layout.title})")


def _malformed(name: str, problem: str) -> Refusal:
    return Refusal("malformed", f"{INBOUND.fields[name]} {problem}.", name)


def _price(text: str | None) -> str | None:
    return None if text is None else f"{Decimal(text):f}"


def _lots(text: str | None) -> int | float | None:
    """A fraction stays one, for the parser to refuse in the words that every door uses."""
    if text is None:
        return None
    if text.isdigit():
        return int(text)
    quantity = Decimal(text)
    return int(quantity) if quantity == int(quantity) else float(quantity)


def _legs(fields: Fields) -> list[Data]:
    return [
        {"symbol": leg["LegSymbol"], "price": _price(leg["LegPrice"]), "quantity": _lots(leg["LegQty"])}
        for leg in fields.get("NoLegs", ())
    ]


def _terms(fields: Fields) -> Data:
    return {
        "symbol": fields["Symbol"],
        "account": fields["Account"],
        "side": fields["Side"],
        "price": _price(fields["Price"]),
        "quantity": _lots(fields["OrderQty"]),
    }


def _order(fields: Fields, context: Context) -> Data:
    if fields.get("Facility", "book") != "book":
        raise _malformed("Facility", "must be B for the book, or C for a response to an RFC")
    return {"type": "order", **_terms(fields), "tif": fields.get("TimeInForce")}


def _response(fields: Fields, context: Context) -> Data:
    auction = fields.get("AuctionNumber")
    return {"type": "rfc_response", **_terms(fields), "legs": _legs(fields), "auction": auction}


def _target(fields: Fields, context: Context) -> str:
    order = context.working(fields["OrigClOrdID"])
    if order is not None and order.kind != "rfc":
        held = {
            "Symbol": order.symbol,
            "Side": order.side,
            "Account": order.account,
            "TimeInForce": order.tif,
        }
        for name, value in held.items():
            if fields.get(name, value) != value:
                raise _malformed(name, f"must be the order's, which is {value}")
    return context.target(fields["OrigClOrdID"])


def _cancel(fields: Fields, context: Context) -> Data:
    return {"type": "cancel", "target": _target(fields, context)}


def _amend(fields: Fields, context: Context) -> Data:
    changes = {"price": _price(fields.get("Price")), "quantity": _lots(fields.get("OrderQty"))}
    return {"type": "amend", "target": _target(fields, context), **changes}


def _mass_cancel(fields: Fields, context: Context) -> Data:
    if (fields["MassCancelRequestType"] == "symbol") != ("Symbol" in fields):
        raise _malformed("Symbol", "must be given with MassCancelRequestType 1, and only then")
    return {"type": "mass_cancel", "symbol": fields.get("Symbol"), "account": fields.get("Account")}


def _sides(fields: Fields, context: Context) -> tuple[Fields, Fields]:
    sides = {side["Side"]: side for side in fields["NoSides"]}
    if len(fields["NoSides"]) != 2 or sides.keys() != {"buy", "sell"}:
        raise _malformed("NoSides", "must be 2: one side that buys and one that sells")
    for side in sides.values():
        kind = "AccountType" in side and context.account_kind(side["Account"])
        if kind and kind != side["AccountType"]:
            raise _malformed("AccountType", f"is wrong: {side['Account']} is a {kind} account")
    return sides["buy"], sides["sell"]


def _rfc(fields: Fields, context: Context) -> Data:
    buy, sell = _sides(fields, context)
    if max(len(buy["ClOrdID"]), len(sell["ClOrdID"])) > MAX_TEXT:
        raise _malformed("ClOrdID", f"may be at most {MAX_TEXT} characters long")
    if Decimal(buy["OrderQty"]) != Decimal(sell["OrderQty"]):
        raise Refusal("bad_quantity", "The two sides of an RFC must be for the same quantity.", "quantity")
    return {
        "type": "rfc",
        "symbol": fields["Symbol"],
        "price": _price(fields["Price"]),
        "quantity": _lots(buy["OrderQty"]),
        "buy_account": buy["Account"],
        "sell_account": sell["Account"],
        "legs": _legs(fields),
    }


def _rcross(fields: Fields, context: Context) -> Data:
    buy, sell = (
        {
            "id": side["ClOrdID"],
            "account": side["Account"],
            "quantity": _lots(side["OrderQty"]),
            "tif": side.get("SideTimeInForce"),
        }
        for side in _sides(fields, context)
    )
    price = _price(fields["Price"])
    return {"type": "rcross", "symbol": fields["Symbol"], "price": price, "buy": buy, "sell": sell}


def _subject(fields: Fields) -> Fields:
    if len(fields["NoRelatedSym"]) != 1:
        raise _malformed("NoRelatedSym", "must be 1")
    subject: Fields = fields["NoRelatedSym"][0]
    return subject


def _rfq(fields: Fields, context: Context) -> Data:
    subject = _subject(fields)
    quantity = _lots(subject.get("OrderQty"))
    return {"type": "rfq", "symbol": subject["Symbol"], "side": subject["Side"], "quantity": quantity}


def _open_stream(fields: Fields, context: Context) -> Data:
    subject = _subject(fields)
    return {
        "type": "rfs_open",
        "symbol": subject["Symbol"],
        "account": subject["Account"],
        "quantity": _lots(subject["OrderQty"]),
        "direction": subject.get("Side", "both"),
        "duration_ms": fields["StreamDuration"] or None,
        "speed_bump_ms": fields.get("SpeedBump"),
        "auto_confirm": fields.get("AutoConfirm"),
    }


def _in_stream(kind: str, fields: Fields, context: Context) -> Data:
    symbol = context.stream_symbol(fields["StreamID"])
    if symbol is not None and fields.get("Symbol", symbol) != symbol:
        raise _malformed("Symbol", f"must be the stream's, which is {symbol}")
    return {"type": kind, "stream": fields["StreamID"], "account": fields.get("Account")}


def _quote(fields: Fields, context: Context) -> Data:
    return _in_stream("rfs_quote", fields, context) | {
        "bid": _price(fields.get("BidPx")),
        "ask": _price(fields.get("OfferPx")),
        "lifetime_ms": fields.get("QuoteLifetime"),
        "auto_confirm": fields.get("AutoConfirm"),
    }


def _cancel_quote(fields: Fields, context: Context) -> Data:
    side = fields.get("Side")
    return _in_stream("rfs_quote_cancel", fields, context) | {"side": side and _QUOTE_SIDES.get(side, side)}


def _accept(fields: Fields, context: Context) -> Data:
    return _in_stream("rfs_accept", fields, context) | {
        "price": _price(fields["Price"]),
        "side": fields.get("Side"),
        "quantity": _lots(fields.get("OrderQty")),
    }


def _answer_last_look(fields: Fields, context: Context) -> Data:
    return _in_stream(f"rfs_{fields['QuoteRespType']}", fields, context)


def _close_stream(fields: Fields, context: Context) -> Data:
    return _in_stream("rfs_close", fields, context)


Use = tuple[Layout, Callable[[Fields, Context], Data]]

_QUOTE_RESPONSES: dict[str, Use] = {
    "hit_or_lift": (quotes.ACCEPT, _accept),
    "confirm": (quotes.LAST_LOOK_ANSWER, _answer_last_look),
    "decline": (quotes.LAST_LOOK_ANSWER, _answer_last_look),
    "end": (quotes.STREAM_CLOSE, _close_stream),
}
_CHOICES: dict[str, Callable[[Fields], Use]] = {
    "D": lambda f: (orders.RESPONSE, _response) if f.get("Facility") == "rfc" else (orders.ORDER, _order),
    "F": lambda f: (orders.CANCEL, _cancel),
    "G": lambda f: (orders.REPLACE, _amend),
    "q": lambda f: (orders.MASS_CANCEL, _mass_cancel),
    "s": lambda f: (orders.RFC, _rfc) if f["CrossType"] == "rfc" else (orders.RCROSS, _rcross),
    "R": lambda f: (
        (quotes.STREAM_REQUEST, _open_stream) if f.get("Facility") == "rfs" else (quotes.RFQ, _rfq)
    ),
    "S": lambda f: (quotes.QUOTE, _quote),
    "Z": lambda f: (quotes.QUOTE_CANCEL, _cancel_quote),
    "AJ": lambda f: _QUOTE_RESPONSES[f["QuoteRespType"]],
}
COMMAND_TYPES = frozenset(_CHOICES)
