"""Reading the values and groups that several commands share."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from auctions.engine.answers import Refusal
from auctions.fix.dialect.fields import FIELDS
from auctions.fix.protocol import fix44
from auctions.fix.protocol.dictionary import Fields
from auctions.fix.protocol.wire import parse_time, whole_number

if TYPE_CHECKING:
    from auctions.fix.context import Context

# What FIX writes for Symbol where there is none.
NO_SYMBOL = "[N/A]"


def malformed(name: str, problem: str) -> Refusal:
    field = FIELDS.get(name) or fix44.FIELDS.get(name) or name
    return Refusal("malformed", f"{field} {problem}.", name)


def price(text: str | None) -> str | None:
    return None if text is None else f"{Decimal(text):f}"


def lots(text: str | None) -> int | float | None:
    """A fraction is returned as it is, for the engine's parser to refuse in its usual words."""
    if text is None:
        return None
    if text.isdigit():
        return int(text)
    quantity = Decimal(text)
    return int(quantity) if quantity == int(quantity) else float(quantity)


def order_terms(fields: Fields) -> dict[str, Any]:
    return {
        "symbol": fields["Symbol"],
        "account": fields["Account"],
        "side": fields["Side"],
        "price": price(fields["Price"]),
        "quantity": lots(fields["OrderQty"]),
    }


def cross_sides(fields: Fields, context: "Context") -> tuple[Fields, Fields]:
    """The buying side, then the selling side."""
    sides = {side["Side"]: side for side in fields["NoSides"]}
    if len(fields["NoSides"]) != 2 or sides.keys() != {"buy", "sell"}:
        raise malformed("NoSides", "must be 2: one side that buys and one that sells")
    for side in sides.values():
        kind = side.get("AccountType") in ("client", "house") and context.account_kind(side["Account"])
        if kind and kind != side["AccountType"]:
            raise malformed("AccountType", f"is wrong: {side['Account']} is a {kind} account")
    return sides["buy"], sides["sell"]


def subject_of(request: Fields) -> Fields:
    """A QuoteRequest's one instrument."""
    if len(request["NoRelatedSym"]) != 1:
        raise malformed("NoRelatedSym", "must be 1")
    subject: Fields = request["NoRelatedSym"][0]
    return subject


def standard_facility(fields: Fields) -> str | None:
    """The facility in TradingSessionSubID (625), which an order has inside a group."""
    from auctions.fix.facilities import FACILITIES  # They import this module.

    for each in (fields, *fields.get("NoTradingSessions", ())):
        if (code := each.get("TradingSessionSubID", "").lower()) in FACILITIES:
            return str(code)
    return None


def auction_number(fields: Fields, name: str, prefix: str) -> int | None:
    """The 7 of `RFC-7`; None if the field does not start with `prefix`."""
    if not fields.get(name, "").startswith(prefix):
        return None
    number = whole_number(fields[name].removeprefix(prefix))
    if number is None:
        raise malformed(name, f"must be {prefix} and a number")
    return number


def milliseconds_until(timestamp: str, fields: Fields) -> int:
    """From the message's own time, so that a resent message is the same command whatever the clocks say."""
    start = fields.get("TransactTime") or fields.get("OrigSendingTime") or fields["SendingTime"]
    return round(((parse_time(timestamp) or 0) - (parse_time(start) or 0)) * 1000)


def read_time(source: Fields, name: str, fields: Fields, ours: str, step_ms: int = 1) -> None:
    """Turn a time in `source` into the dialect's number of milliseconds."""
    if name in source:
        span_ms = round(milliseconds_until(source.pop(name), fields | source) / step_ms) * step_ms
        if span_ms <= 0 and ours != "SpeedBump":
            raise malformed(name, "must be after TransactTime (60), or SendingTime (52) without it")
        if fields.setdefault(ours, span_ms) != span_ms:
            raise malformed(name, f"contradicts {ours}")


def read_hit_price(fields: Fields) -> None:
    """A standard hit or lift may repeat the quote's own price field instead of giving Price."""
    for name, side in (("BidPx", "sell"), ("OfferPx", "buy")):
        if name in fields and fields.get("Side") == side:
            fields.setdefault("Price", fields[name])


def priced_legs(fields: Fields, price_field: str = "LegPrice") -> list[dict[str, Any]]:
    """Empty where the legs only describe the strategy."""
    legs = fields.get("NoLegs", ())
    if not any(price_field in leg for leg in legs):
        return []
    for name in ("LegSymbol", price_field, "LegQty"):
        if not all(name in leg for leg in legs):
            raise malformed(name, "is required in every leg, once one has a price")
    return [
        {"symbol": leg["LegSymbol"], "price": price(leg[price_field]), "quantity": lots(leg["LegQty"])}
        for leg in legs
    ]


def quote_legs(fields: Fields) -> list[dict[str, Any]]:
    for name in ("BidPx", "OfferPx"):
        if name not in fields and any(f"Leg{name}" in leg for leg in fields.get("NoLegs", ())):
            raise malformed(f"Leg{name}", f"goes only with {name}")
    return priced_legs(fields, "LegBidPx") or priced_legs(fields, "LegOfferPx")


def check_agrees(fields: Fields, held: Fields, whose: str) -> None:
    """A message may repeat the terms of what it names, but not change them."""
    for name, value in held.items():
        if name in fields and (fields[name] if isinstance(value, str) else Decimal(fields[name])) != value:
            raise malformed(name, f"must be the {whose}'s, which is {value}")
