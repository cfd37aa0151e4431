"""Allocations and give-ups over FIX. They follow a trade of any facility."""

from typing import TYPE_CHECKING, Any

from auctions.engine.answers import Ack, Refusal, Reject
from auctions.engine.records.post_trade import Allocate, GiveUpDecline, TakeUp
from auctions.feeds.messages import OrderReport
from auctions.feeds.messages import post_trade as m
from auctions.fix import parties
from auctions.fix.dialect import allocations
from auctions.fix.facilities.base import Data, Inbound, Outbound, always, to_all_sessions
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.reading import check_agrees, lots, malformed
from auctions.fix.reports import rejections
from auctions.fix.reports.parts import date_of

if TYPE_CHECKING:
    from auctions.fix.context import Context


def is_receipt(message: Message) -> bool:
    """Order systems acknowledge every AllocationReport. Only a give-up's has an id that is all digits."""
    if message.type != allocations.TAKE_UP.type:
        return False
    status, of_a_move = message.fields["AllocStatus"], not message.fields["AllocReportID"].isdigit()
    return bool(
        status == "received" or (status == "accepted" and of_a_move and "NoAllocs" not in message.fields)
    )


def _allocate(fields: Fields, context: "Context") -> Data:
    if len(fields["NoOrders"]) != 1:
        raise malformed("NoOrders", "must be 1: each order's fills are allocated by themselves")
    client_id = fields["NoOrders"][0]["ClOrdID"]
    order = context.order(client_id, [fields["Side"]])
    if order is not None:
        check_agrees(fields, {"Symbol": order.symbol}, "order")
    shares = [_share(entry) for entry in fields["NoAllocs"]]
    total = sum(share["quantity"] for share in shares)
    if "Quantity" in fields and lots(fields["Quantity"]) != total:
        message = f"The shares add up to {total} lots, and Quantity (53) is {fields['Quantity']}."
        raise Refusal("bad_quantity", message, "to")
    account = parties.only_one(fields, [parties.CUSTOMER_ACCOUNT, parties.POSITION_ACCOUNT])
    return {
        "target": order.id if order else client_id,
        "account": account or _account_of(order, context),
        "side": fields["Side"],
        "to": shares,
    }


def _account_of(order: OrderReport | None, context: "Context") -> str:
    if order is None:
        raise Refusal("unknown_target", "There has been no such order today, on that side.", "target")
    view = context.view()
    # A block's report can have several of the member's accounts on one side.
    for other in context.accounts() - {order.account}:
        if view.unallocated(order.itm, order.id, other, order.side):
            raise malformed(
                "NoPartyIDs", "must name the account, with role 24: more than one of yours traded"
            )
    return order.account


def _share(entry: Fields) -> Data:
    if "AllocPrice" in entry:
        raise malformed("AllocPrice", "is not supported: every share moves at the average price")
    member = parties.only_one(entry, [parties.GIVE_UP_FIRM], "Nested")
    holder = {"member": member} if member else {"account": entry["AllocAccount"]}
    return holder | {"quantity": lots(entry["AllocQty"])}


def _take_up(fields: Fields, context: "Context") -> Data:
    if len(fields["NoAllocs"]) != 1:
        raise malformed("NoAllocs", "must be 1: a give-up is taken whole, into one account")
    return {"give_up": fields["AllocReportID"], "account": fields["NoAllocs"][0]["AllocAccount"]}


def _accepted(command: Any, ack: Ack) -> Message:
    return allocations.ANSWER(
        AllocID=command.id,
        SecondaryAllocID=ack.give_up or getattr(command, "give_up", None),
        TransactTime=now_ms(),
        AllocStatus="accepted",
    )


def _rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    answer = allocations.ANSWER(
        AllocID=request.fields["AllocID"],
        TransactTime=now_ms(),
        AllocStatus="rejected",
        AllocRejCode=rejections.reason_code("AllocRejCode", reject),
        **rejections.why(reject),
    )
    return [answer]


def _report(about: m.Allocation | m.GiveUp, other_member: str | None, **what: object) -> list[Message]:
    legs = [{"LegSymbol": leg.symbol, "LegPrice": leg.price, "LegQty": abs(leg.lots)} for leg in about.legs]
    report = allocations.REPORT(
        **what,
        AllocTransType="new",
        AllocNoOrdersType="listed" if about.target else "none",
        NoOrders=about.target and [{"ClOrdID": about.target}],
        Side=about.side,
        Symbol=about.symbol,
        NoLegs=legs if any(leg.symbol != about.symbol for leg in about.legs) else None,
        Quantity=about.quantity,
        AvgPx=about.price,
        NoPartyIDs=other_member and [parties.party(other_member, parties.CONTRA_FIRM)],
        TradeDate=date_of(about.at_ms),
        TransactTime=about.at_ms,
        NoAllocs=about.account and [{"AllocAccount": about.account, "AllocQty": about.quantity}],
    )
    return [report]


def _moved(move: m.Allocation) -> list[Message]:
    reverses = move.kind == "reversal"
    # Each of a share's trades can be cancelled by itself.
    report_id = f"{move.allocation}-{move.direction}" + (f"-{move.at_ms}" if reverses else "")
    return _report(
        move,
        move.member,
        AllocReportID=report_id,
        AllocID=move.allocation,
        AllocReportType="moved",
        AllocStatus="accepted",
        ReversalIndicator=reverses or None,
        AllocDirection=move.direction,
        Reason=move.kind,
    )


def _is_own(offer: m.GiveUp) -> bool:
    return offer.account is not None


def _offered(offer: m.GiveUp) -> list[Message]:
    return _report(
        offer,
        offer.to_member if _is_own(offer) else offer.from_member,
        AllocReportID=offer.give_up,
        AllocID=offer.id or offer.give_up,
        AllocReportType="give_up",
        AllocStatus="received",
        AllocIntermedReqType=None if _is_own(offer) else "pending_accept",
        AllocDirection="out" if _is_own(offer) else "in",
        Reason="give_up",
    )


def _ended(end: m.GiveUpEnded) -> list[Message]:
    status = "accepted" if end.outcome == "taken_up" else "not_taken_up"
    names = {"AllocID": end.give_up, "SecondaryAllocID": end.give_up}
    return [allocations.GIVE_UP_END(**names, TransactTime=end.at_ms, AllocStatus=status, Reason=end.outcome)]


_SHARED: dict[str, Any] = {
    "id_field": "AllocID",
    "answer": _accepted,
    "reject": _rejected,
    "sets_terms": False,
}

INBOUND: dict[type, Inbound] = {
    Allocate: Inbound(layout=allocations.INSTRUCTION, build=_allocate, **_SHARED),
    TakeUp: Inbound(
        layout=allocations.TAKE_UP,
        claims=lambda fields: fields["AllocStatus"] == "accepted",
        build=_take_up,
        **_SHARED,
    ),
    GiveUpDecline: Inbound(
        layout=allocations.DECLINE,
        build=lambda fields, context: {"give_up": fields["AllocReportID"]},
        **_SHARED,
    ),
}
OUTBOUND: dict[type, Outbound] = {
    m.Allocation: Outbound(_moved, to_all_sessions, always),
    m.GiveUp: Outbound(_offered, to_all_sessions, _is_own),
    m.GiveUpEnded: Outbound(_ended, to_all_sessions, always),
}
