"""Negotiated blocks over FIX."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from auctions.engine.answers import Ack, Refusal, Reject
from auctions.engine.records import block as c
from auctions.engine.records.base import OPPOSITE
from auctions.feeds.messages import block as m
from auctions.fix import parties
from auctions.fix.dialect import block
from auctions.fix.facilities.base import (
    Data,
    FixFacility,
    Inbound,
    Outbound,
    always,
    to_all_sessions,
    to_its_itm_and_drop_copy,
)
from auctions.fix.protocol.dictionary import Fields, Layout, Message
from auctions.fix.protocol.wire import parse_time
from auctions.fix.reading import check_agrees, lots, malformed, price, priced_legs
from auctions.fix.reports import rejections
from auctions.fix.reports.parts import date_of, strategy_legs

if TYPE_CHECKING:
    from auctions.fix.context import Context

# TrdType (828): regular, block, and privately negotiated.
_TRADE_TYPES = (0, block.BLOCK_TRADE, 22)
# TradeReportTransType (487).
_NEW, _CANCEL = 0, 1
_FIRMS = (parties.CONTRA_FIRM, parties.EXECUTING_FIRM, parties.BUYER_OR_SELLER)
_REJECT_REASONS = {
    **dict.fromkeys(["unknown_member", "unknown_account"], "unknown_party"),
    "unknown_symbol": "unknown_symbol",
    **dict.fromkeys(["read_only", "suspended", "not_certified"], "not_authorised"),
}
_ENDINGS = {"traded": "trade", "lapsed": "expired"}


def _report(fields: Fields, context: "Context") -> Data:
    if fields.get("TradeReportType", "submit") != "submit":
        raise malformed("TradeReportType", "is not supported, but for 0, 2, 3 and 6")
    if fields.get("TradeReportTransType", _NEW) != _NEW:
        raise malformed("TradeReportTransType", "is not supported. Withdraw the block, and report it again")
    if fields.get("TrdType", block.BLOCK_TRADE) not in _TRADE_TYPES:
        raise malformed("TrdType", "is not supported. The venue takes 0, 1 or 22")
    sides = {side: _shares(entry, lots(fields["LastQty"])) for side, entry in _both_sides(fields).items()}
    return {
        "symbol": fields["Symbol"],
        "price": price(fields["LastPx"]),
        "buyers": sides["buy"],
        "sellers": sides["sell"],
        "agreed_at_ms": _agreed_at_ms(fields),
        "legs": priced_legs(fields),
    }


def _both_sides(fields: Fields) -> dict[str, Fields]:
    entries = list(fields["NoSides"])
    if len(entries) == 1 and entries[0]["Side"] in OPPOSITE and entries[0].keys() & {"Account", "NoAllocs"}:
        contra = parties.named(entries[0], [parties.CONTRA_FIRM])
        firms = [parties.party(code, parties.CONTRA_FIRM) for code in contra]
        entries.append({"Side": OPPOSITE[entries[0]["Side"]], "NoPartyIDs": firms})
    if sorted(entry["Side"] for entry in entries) != ["buy", "sell"]:
        raise malformed("NoSides", "must have one side that buys and one that sells")
    return {entry["Side"]: entry for entry in entries}


def _shares(side: Fields, quantity: int | float | None) -> list[Data]:
    if side.get("NoAllocs"):
        shares = [_share(entry) for entry in side["NoAllocs"]]
        if (total := sum(share["quantity"] for share in shares)) != quantity:
            message = f"The {side['Side']} side adds up to {total} lots, and LastQty (32) is {quantity}."
            raise Refusal("bad_quantity", message, "quantity")
        return shares
    if "Account" in side:
        return [{"account": side["Account"], "quantity": quantity}]
    if member := parties.only_one(side, _FIRMS):
        return [{"member": member, "quantity": quantity}]
    raise malformed(
        "NoSides", f"needs your Account (1), or a member in Parties with role 17, to {side['Side']}"
    )


def _share(entry: Fields) -> Data:
    member = parties.only_one(entry, [parties.CONTRA_FIRM], "Nested2")
    holder = {"member": member} if member else {"account": entry["AllocAccount"]}
    return holder | {"quantity": lots(entry["AllocQty"])}


def _agreed_at_ms(fields: Fields) -> int | None:
    """None for now, so that a client whose clock is a little ahead is not refused for that."""
    stamps = fields.get("NoTrdRegTimestamps", ())
    stated = (
        each["TrdRegTimestamp"] for each in stamps if each.get("TrdRegTimestampType") == block.EXECUTION_TIME
    )
    sent = fields.get("OrigSendingTime") or fields["SendingTime"]
    agreed_s = parse_time(next(stated, fields.get("TransactTime", sent))) or 0
    return None if abs(agreed_s - (parse_time(sent) or 0)) <= 1 else round(agreed_s * 1000)


def _waiting(fields: Fields, context: "Context") -> tuple[str, m.BlockReported | m.BlockAlleged | None]:
    """The handle that a message names, and that block if it waits."""
    name = fields.get("SecondaryTradeReportID") or fields.get("TradeReportRefID")
    if name is None:
        raise malformed("SecondaryTradeReportID", "or TradeReportRefID (572) must name the block")
    for each in context.view().auctions():
        own_id = isinstance(each, m.BlockReported) and (each.itm, each.id) == (fields["SenderCompID"], name)
        if isinstance(each, m.BlockReported | m.BlockAlleged) and (own_id or each.block == name):
            check_agrees(
                fields, {"Symbol": each.symbol, "LastQty": each.quantity, "LastPx": each.price}, "block"
            )
            return each.block, each
    return name, None


def _approve(fields: Fields, context: "Context") -> Data:
    handle, waiting = _waiting(fields, context)
    own = [side for side in fields["NoSides"] if "Account" in side]
    if len(own) != 1:
        raise malformed("Account", "is required on your own side, and only there")
    if isinstance(waiting, m.BlockAlleged):
        check_agrees(own[0], {"Side": waiting.side}, "alleged block")
    return {"block": handle, "account": own[0]["Account"]}


def _end(fields: Fields, context: "Context") -> Data:
    return {"block": _waiting(fields, context)[0]}


def _kind(fields: Fields) -> str:
    cancels = fields.get("TradeReportTransType") == _CANCEL
    return "cancel" if cancels else str(fields.get("TradeReportType", "submit"))


def _accepted(command: Any, ack: Ack) -> Message:
    handle = ack.block or command.block
    return block.ANSWER(
        TradeReportID=command.id, ExecType="new", TrdRptStatus="accepted", SecondaryTradeReportID=handle
    )


def _rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    answer = block.ANSWER(
        TradeReportID=request.fields["TradeReportID"],
        ExecType="rejected",
        TrdRptStatus="rejected",
        TradeReportRejectReason=_REJECT_REASONS.get(reject.reason, "other"),
        **rejections.why(reject),
    )
    return [answer]


def _terms(waiting: m.BlockReported | m.BlockAlleged) -> Fields:
    return {
        "TradeReportID": waiting.block,
        "TrdType": block.BLOCK_TRADE,
        "SecondaryTradeReportID": waiting.block,
        "PreviouslyReported": False,
        "Symbol": waiting.symbol,
        "LastQty": waiting.quantity,
        "LastPx": waiting.price,
        "TradeDate": date_of(waiting.at_ms),
        "TransactTime": waiting.agreed_at_ms,
        "MatchStatus": "unmatched",
        "ExpireTime": waiting.ends_ms,
        "LateReport": waiting.late or None,
    }


def _reported_entry(entry: m.ReportedEntry) -> Fields:
    other = [{"Nested2PartyID": entry.member, "Nested2PartyRole": parties.CONTRA_FIRM}]
    return {
        "AllocAccount": entry.account or entry.member,
        "NoNested2PartyIDs": None if entry.account else other,
        "AllocQty": entry.quantity,
    }


def _reported(report: m.BlockReported) -> list[Message]:
    sides = [
        {
            "Side": side,
            "OrderID": report.block,
            "NoAllocs": [_reported_entry(entry) for entry in report.entries if entry.side == side],
        }
        for side in ("buy", "sell")
    ]
    return [
        block.WAITING(**_terms(report), TradeReportType="submit", TradeReportRefID=report.id, NoSides=sides)
    ]


def _alleged(alleged: m.BlockAlleged) -> list[Message]:
    arranger = parties.party(alleged.arranger, parties.ENTERING_FIRM)
    side = {"Side": alleged.side, "OrderID": alleged.block, "NoPartyIDs": [arranger]}
    legs = strategy_legs(alleged.legs)
    return [block.WAITING(**_terms(alleged), TradeReportType="alleged", NoLegs=legs, NoSides=[side])]


def _progress(about: m.BlockApproved | m.BlockEnded, **what: object) -> list[Message]:
    names = {"TradeReportID": about.block, "SecondaryTradeReportID": about.block}
    return [block.PROGRESS(**names, Symbol=about.symbol, TransactTime=about.at_ms, **what)]


def _approved(approval: m.BlockApproved) -> list[Message]:
    who = {"MemberCode": approval.member, "Account": approval.account}
    return _progress(approval, ExecType="queued", Reason="approved", **who)


def _ended(end: m.BlockEnded) -> list[Message]:
    exec_type = _ENDINGS.get(end.outcome, "cancelled")
    return _progress(end, ExecType=exec_type, Reason=end.outcome, MemberCode=end.rejected_by)


def _command(layout: Layout, build: Callable[[Fields, "Context"], Data], kind: str | None = None) -> Inbound:
    return Inbound(
        layout=layout,
        id_field="TradeReportID",
        claims=None if kind is None else lambda fields: _kind(fields) == kind,
        build=build,
        answer=_accepted,
        reject=_rejected,
        sets_terms=kind is None,
    )


FACILITY = FixFacility(
    "block",
    "N",
    block.FLOW,
    inbound={
        c.BlockReport: _command(block.REPORT, _report),
        c.BlockApprove: _command(block.APPROVE, _approve, "accept"),
        c.BlockReject: _command(block.END, _end, "decline"),
        c.BlockWithdraw: _command(block.END, _end, "cancel"),
    },
    outbound={
        m.BlockReported: Outbound(_reported, to_its_itm_and_drop_copy, always),
        m.BlockAlleged: Outbound(_alleged, to_all_sessions),
        m.BlockApproved: Outbound(_approved, to_all_sessions, always),
        m.BlockEnded: Outbound(_ended, to_all_sessions, always),
    },
    number_field="SecondaryOrderID",
)
