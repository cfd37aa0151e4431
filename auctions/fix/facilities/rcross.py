"""The RFQ, R-Cross and C-Cross over FIX."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgspec.structs import replace

from auctions.engine.commands import RCross, Rfq
from auctions.feeds import messages as m
from auctions.fix.dialect import rcross
from auctions.fix.dialect.shared import REQUEST_ACK
from auctions.fix.facilities.base import (
    Data,
    FixFacility,
    Inbound,
    NotSent,
    OrderKind,
    Outbound,
    Tracker,
    to_subscribers,
)
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reading import cross_sides, lots, price, subject_of
from auctions.fix.reports import rejections

if TYPE_CHECKING:
    from auctions.fix.context import Context
    from auctions.fix.reports.tickets import Key, Tickets


def cross_name(number: int) -> str:
    return f"CROSS-{number}"


def _rfq(fields: Fields, context: "Context") -> Data:
    subject = subject_of(fields)
    return {"symbol": subject["Symbol"], "side": subject["Side"], "quantity": lots(subject.get("OrderQty"))}


def _rfq_accepted(itm: str, command: Rfq, caused: Sequence[m.Message]) -> Message:
    window = next((message for message in caused if isinstance(message, m.CrossAuthorised)), None)
    return REQUEST_ACK(
        QuoteReqID=command.id,
        QuoteStatus="accepted",
        Symbol=command.symbol,
        EffectiveTime=window and window.opens_ms,
        ExpireTime=window and window.closes_ms,
    )


def _cross(fields: Fields, context: "Context") -> Data:
    buy, sell = (
        {
            "id": side["ClOrdID"],
            "account": side["Account"],
            "quantity": lots(side["OrderQty"]),
            "tif": side.get("SideTimeInForce", fields.get("TimeInForce")),
        }
        for side in cross_sides(fields, context)
    )
    return {"symbol": fields["Symbol"], "price": price(fields["Price"]), "buy": buy, "sell": sell}


def _join_cross(tickets: "Tickets", key: "Key", command: RCross) -> None:
    tickets.join_cross(key, command.id)


def _broadcast(
    about: m.RfqNotice | m.CrossState, side: str, quantity: int | None, **heading: object
) -> Message:
    subject = {"Symbol": about.symbol, "Side": side, "OrderQty": quantity, "TransactTime": about.at_ms}
    return rcross.RFQ_NOTICE(**heading, NoRelatedSym=[subject])


def _rfq_notice(rfq: m.RfqNotice) -> list[Message]:
    return [_broadcast(rfq, rfq.side, rfq.quantity, QuoteReqID=f"RFQ-{rfq.at_ms}")]


def _window_state(window: m.CrossState) -> list[Message]:
    status = rcross.CROSS_STATUS(
        Symbol=window.symbol,
        SecurityTradingStatus=window.state,
        AuctionNumber=window.cross,
        ExpireTime=window.ends_ms,
        TransactTime=window.at_ms,
    )
    if window.state != "pre_cross":
        return [status]
    heading = {"QuoteReqID": cross_name(window.cross), "Facility": "rcross", "AuctionNumber": window.cross}
    return [status, _broadcast(window, "cross", None, **heading)]


def _broadcast_to_standard(fields: Fields) -> Message:
    [subject] = fields["NoRelatedSym"]
    subject = subject | {"Facility": fields.get("Facility")}
    return Message("R", {"QuoteReqID": fields["QuoteReqID"], "NoRelatedSym": [subject]})


class CrossWindows(Tracker):
    """Puts a Cross Window's messages in CME's order: 326=24, then 326=25, then the trades, then 326=17.

    The feed says `cross` after the trades that end Pre-Cross, and only if they leave something to rest.
    """

    def __init__(self) -> None:
        self._in_pre_cross: set[int] = set()

    def follow(self, messages: Sequence[m.Message]) -> list[m.Message]:
        ordered: list[m.Message] = []
        for message in messages:
            if not isinstance(message, m.CrossState):
                ordered.append(message)
            elif message.state == "pre_cross":
                self._in_pre_cross.add(message.cross)
                ordered.append(message)
            else:
                first = _first_trade(ordered, message.symbol) if message.cross in self._in_pre_cross else None
                self._in_pre_cross.discard(message.cross)
                if first is not None:
                    ends_ms = message.ends_ms or message.at_ms
                    ordered.insert(first, replace(message, state="cross", ends_ms=ends_ms))
                if first is None or message.state == "closed":
                    ordered.append(message)
        return ordered

    def in_order(self, told: Sequence[m.Message]) -> list[m.Message]:  # The name in 1.0.0.
        return self.follow(told)


def _first_trade(messages: list[m.Message], symbol: str) -> int | None:
    for position, message in enumerate(messages):
        if isinstance(message, m.Fill | m.PublicTrade) and message.symbol == symbol:
            return position
    return None


FACILITY = FixFacility(
    "rcross",
    "X",
    rcross.FLOW,
    since=1,
    inbound={
        Rfq: Inbound(
            layout=rcross.RFQ,
            id_field="QuoteReqID",
            build=_rfq,
            acknowledge=_rfq_accepted,
            reject=rejections.of_quote_request,
        ),
        RCross: Inbound(layout=rcross.RCROSS, id_field="CrossID", build=_cross, reject=rejections.of_cross),
    },
    outbound={
        m.RfqNotice: Outbound(_rfq_notice, to_subscribers),
        m.CrossState: Outbound(_window_state, to_subscribers),
        m.CrossAuthorised: NotSent("The RFQ's acknowledgement has its times."),
        m.CrossAuthorisationUsed: NotSent("The reports on the cross's sides show it."),
    },
    order_kinds={"cross": OrderKind(on_accepted=_join_cross)},
    tracker=CrossWindows,
    auction_name=cross_name,
    to_standard={
        rcross.RFQ_NOTICE: _broadcast_to_standard,
        rcross.CROSS_STATUS: lambda fields: Message("f", fields | {"Facility": "rcross"}),
    },
)
