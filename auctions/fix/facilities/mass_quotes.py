"""Mass quotes in the book, over FIX."""

from typing import TYPE_CHECKING

from auctions.engine.answers import Ack, Reject
from auctions.engine.records.book import MassQuote
from auctions.fix.dialect.mass_quotes import ACKNOWLEDGEMENT, MASS_QUOTE
from auctions.fix.facilities.base import Data, Inbound
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reading import lots, malformed, price
from auctions.fix.reports import rejections

if TYPE_CHECKING:
    from auctions.fix.context import Context

# QuoteEntryRejectReason (368).
_ENTRY_REASONS = {
    "unknown_symbol": 1,
    **dict.fromkeys(["market_closed", "halted"], 2),
    **dict.fromkeys(["above_max_quantity", "above_max_value", "insufficient_collateral"], 3),
    "crossed_quote": 7,
    **dict.fromkeys(["bad_price", "off_tick", "outside_collar"], 8),
}
_OTHER = 99


def _quote(entry: Fields, fields: Fields) -> Data:
    quote = {"symbol": entry["Symbol"]}
    for side, name in (("bid", "Bid"), ("ask", "Offer")):
        size = lots(entry.get(f"{name}Size", fields.get(f"Def{name}Size")))
        if f"{name}Px" in entry and size != 0:
            quote |= {side: price(entry[f"{name}Px"]), f"{side}_quantity": size}
    return quote


def _mass_quote(fields: Fields, context: "Context") -> Data:
    if fields.get("QuoteType", "tradeable") != "tradeable":
        raise malformed("QuoteType", "is not supported, but for 1: every quote can trade")
    entries = (entry for each in fields["NoQuoteSets"] for entry in each["NoQuoteEntries"])
    return {"account": fields["Account"], "quotes": [_quote(entry, fields) for entry in entries]}


def _accepted(command: MassQuote, ack: Ack) -> Message:
    refused = ack.refused or ()
    entries = [
        {
            "QuoteEntryID": each.symbol,
            "Symbol": each.symbol,
            "QuoteEntryRejectReason": _ENTRY_REASONS.get(each.reason, _OTHER),
        }
        for each in refused
    ]
    return ACKNOWLEDGEMENT(
        QuoteID=command.id,
        QuoteStatus="accepted",
        Text=", ".join(f"{each.symbol}: {each.reason}" for each in refused) or None,
        NoQuoteSets=[{"QuoteSetID": "REFUSED", "NoQuoteEntries": entries}] if entries else None,
    )


def _rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    answer = ACKNOWLEDGEMENT(
        QuoteID=request.fields["QuoteID"],
        QuoteStatus="rejected",
        QuoteRejectReason=rejections.reason_code("QuoteRejectReason", reject),
        **rejections.why(reject),
    )
    return [answer]


INBOUND = Inbound(
    layout=MASS_QUOTE, id_field="QuoteID", build=_mass_quote, answer=_accepted, reject=_rejected
)
