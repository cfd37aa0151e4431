"""The answers to commands: each flow's own rejection, and the acknowledgements that no report stands for."""

from collections.abc import Sequence

from auctions.engine import commands as c
from auctions.engine.answers import Ack, Reject
from auctions.feeds import messages as m
from auctions.fix.dialect import orders, quotes, session
from auctions.fix.dialect.flows import INBOUND
from auctions.fix.protocol.checks import business_rejection
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.reports.executions import Executions, status_of
from auctions.fix.reports.streams import stream_name

NO_ORDER = "NONE"


def acknowledgement(itm: str, command: c.Command, told: Sequence[m.Message]) -> Message | None:
    """`told` is the news that the command caused."""
    match command:
        case c.Rfq():
            window = next((news for news in told if isinstance(news, m.CrossAuthorised)), None)
            return quotes.REQUEST_ACK(
                QuoteReqID=command.id,
                QuoteStatus="accepted",
                Symbol=command.symbol,
                EffectiveTime=window and window.opens_ms,
                ExpireTime=window and window.closes_ms,
            )
        case c.MassCancel():
            scope = "symbol" if command.symbol else "all"
            return orders.MASS_CANCEL_REPORT(
                ClOrdID=command.id,
                OrderID=f"{itm}:{command.id}",
                MassCancelRequestType=scope,
                MassCancelResponse=scope,
                TotalAffectedOrders=sum(isinstance(news, m.OrderReport) for news in told),
                Symbol=command.symbol,
            )
        case c.RfsQuoteCancel():
            return quotes.QUOTE_STATUS(QuoteID=command.id, QuoteStatus="cancelled", StreamID=command.stream)
        case c.RfsAccept() | c.RfsConfirm() | c.RfsDecline() | c.RfsClose():
            return quotes.QUOTE_STATUS(
                QuoteID=stream_name(command.stream),
                QuoteRespID=command.id,
                QuoteStatus="accepted",
                StreamID=command.stream,
            )
    return None


def repeat(ack: Ack) -> Message:
    return session.REPEAT(CommandID=ack.id, AuctionNumber=ack.auction or ack.cross, StreamID=ack.stream)


def rejections(
    request: Message, reject: Reject, executions: Executions, order: m.OrderReport | None
) -> list[Message]:
    """`order` is what a cancel or replace named, if that is working."""
    fields = request.fields
    if reject.reason == "outcome_unknown":
        return [business_rejection(fields, "application_not_available", reject.message, reject.id)]
    why = {"Reason": reject.reason, "Text": reject.message}
    match request.type:
        case "D":
            return [no_order(fields, "rejected", executions.exec_id(), reject)]
        case "s":
            sides = fields["NoSides"][:2] or [{"Side": "cross"}]
            return [no_order(fields | side, "rejected", executions.exec_id(), reject) for side in sides]
        case "F" | "G":
            answer = orders.CANCEL_REJECT(
                OrderID=f"{order.itm}:{order.id}" if order else NO_ORDER,
                ClOrdID=fields["ClOrdID"],
                OrigClOrdID=fields["OrigClOrdID"],
                OrdStatus=status_of(order) if order else "rejected",
                CxlRejResponseTo="cancel" if request.type == "F" else "replace",
                CxlRejReason=_code("CxlRejReason", reject),
                **why,
            )
        case "q":
            answer = orders.MASS_CANCEL_REPORT(
                ClOrdID=fields["ClOrdID"],
                OrderID=NO_ORDER,
                MassCancelRequestType=fields["MassCancelRequestType"],
                MassCancelResponse="rejected",
                **why,
            )
        case "R":
            code = _code("QuoteRejectReason", reject)
            answer = quotes.REQUEST_ACK(
                QuoteReqID=fields["QuoteReqID"], QuoteStatus="rejected", QuoteRejectReason=code, **why
            )
        case _:
            answer = quotes.QUOTE_STATUS(
                QuoteID=fields.get("QuoteID") or stream_name(fields["StreamID"]),
                QuoteRespID=fields.get("QuoteRespID"),
                QuoteStatus="rejected",
                StreamID=fields["StreamID"],
                **why,
            )
    return [answer]


def no_order(asked: Fields, exec_type: str, exec_id: str, reject: Reject, **answering: object) -> Message:
    """A report on an order that does not exist, in the words that it was asked for in."""
    echoed = ("ClOrdID", "CrossID", "Account", "Symbol", "Side", "OrderQty", "Price")
    return orders.EXECUTION_REPORT(
        OrderID=NO_ORDER,
        ExecID=exec_id,
        ExecType=exec_type,
        OrdStatus="rejected",
        OrdRejReason=_code("OrdRejReason", reject),
        **{name: asked.get(name) for name in echoed},
        LeavesQty=0,
        CumQty=0,
        AvgPx=0,
        TransactTime=now_ms(),
        Reason=reject.reason,
        Text=reject.message,
        **answering,
    )


def _code(field: str, reject: Reject) -> str:
    """The standard has codes for a few of the venue's reasons."""
    return reject.reason if reject.reason in INBOUND.fields[field].codes else "other"
