"""The clearing feed's items and receipts, as FIX messages."""

from auctions.clearing.feed_items import ClearingParty, Item
from auctions.engine.facilities import FACILITIES
from auctions.fix import parties
from auctions.fix.dialect import clearing
from auctions.fix.dialect.block import BLOCK_TRADE
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reports.parts import exchange_fee
from auctions.fix.reports.rejections import NO_ORDER
from auctions.operator.answers import Receipt

# TrdType (828).
_REGULAR_TRADE, _TRANSFER = 0, 3
_ANSWERS = {"acknowledged": "matched", None: "unmatched", "rejected": "disputed"}
_OUTCOMES = {
    "acknowledged": "new",
    "cancelled": "trade_cancelled",
    "disputed": "restated",
    "refused": "rejected",
}


def of_item(item: Item, request_id: str) -> Message:
    legs = [
        {"LegSymbol": leg.symbol, "LegPrice": leg.price, "LegQty": leg.quantity, "LegSide": leg.side}
        for leg in item.legs
    ]
    return clearing.ITEM(
        TradeReportID=item.number,
        TradeReportTransType=int(item.kind == "cancellation"),
        TradeRequestID=request_id,
        TrdType=_trade_type(item),
        TransferReason=item.kind,
        TrdMatchID=item.id,
        PreviouslyReported=item.answer is not None,
        Symbol=item.symbol,
        LastQty=item.quantity,
        LastPx=item.price,
        TradeDate=f"{item.day:%Y%m%d}",
        NoLegs=legs or None,
        TransactTime=item.at_ms,
        MatchStatus=_ANSWERS[item.answer],
        NoSides=[
            _side(item, side, party) for side, party in (("buy", item.buy), ("sell", item.sell)) if party
        ],
    )


def _trade_type(item: Item) -> int:
    if item.facility is None or item.kind not in ("trade", "cancellation"):
        return _TRANSFER
    return _REGULAR_TRADE if FACILITIES[item.facility].public else BLOCK_TRADE


def _side(item: Item, side: str, party: ClearingParty) -> Fields:
    named = [parties.party(party.member, parties.EXECUTING_FIRM)]
    if party.itm:
        named.append(parties.party(party.itm, parties.ENTERING_TRADER))
    if party.codes:
        named += map(parties.with_standard_role, parties.of_codes(party.codes))
    return {
        "Side": side,
        "OrderID": f"{party.itm}:{party.id}" if party.itm and party.id else NO_ORDER,
        "NoPartyIDs": named,
        "Account": party.account,
        "Currency": item.currency,
        "TradingSessionSubID": item.facility and item.facility.upper(),
        "Text": item.reason or " ".join(item.trades),
        "NoMiscFees": None if party.fee is None else [exchange_fee(party.fee)],
    }


def of_receipt(receipt: Receipt) -> Message:
    return clearing.RECEIPT(
        TradeReportID=receipt.number,
        ExecType=_OUTCOMES[receipt.status],
        TrdRptStatus="rejected" if receipt.status == "refused" else "accepted",
        Text=receipt.message,
    )
