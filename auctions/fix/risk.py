"""Market-maker protection, margin calls and cash over FIX. They belong to accounts, not to one facility."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from auctions.engine.answers import Reject
from auctions.engine.commands import Command, Protection, ProtectionReset
from auctions.feeds import messages as m
from auctions.feeds.view import View
from auctions.fix.dialect import risk
from auctions.fix.facilities.base import Data, Inbound, Outbound, always
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reading import price
from auctions.fix.reports.rejections import why

if TYPE_CHECKING:
    from auctions.fix.context import Context


def _subject(fields: Fields, context: "Context") -> Data:
    return {"account": fields["Account"], "product": fields["ProductCode"]}


def _protection(fields: Fields, context: "Context") -> Data:
    return _subject(fields, context) | {
        "window_ms": fields["ProtectionWindow"],
        "freeze_ms": fields.get("FreezePeriod"),
        "quantity": fields.get("QuantityLimit"),
        "trades": fields.get("TradeLimit"),
        "delta": price(fields.get("DeltaLimit")),
        "vega": price(fields.get("VegaLimit")),
    }


def _accepted(itm: str, command: Command, caused: Sequence[m.Message]) -> Message:
    return risk.PROTECTION_ACK(CommandID=command.id, Accepted=True)


def _rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    return [risk.PROTECTION_ACK(CommandID=request.fields["CommandID"], Accepted=False, **why(reject))]


def _state(state: m.ProtectionState) -> list[Message]:
    status = risk.PROTECTION_STATUS(
        Account=state.account,
        ProductCode=state.product,
        ProtectionWindow=state.window_ms,
        FreezePeriod=state.freeze_ms,
        QuantityLimit=state.quantity,
        TradeLimit=state.trades,
        DeltaLimit=state.delta,
        VegaLimit=state.vega,
        Frozen=state.frozen,
        FrozenUntilTime=state.frozen_until_ms,
        TransactTime=state.at_ms,
    )
    return [status]


def _tripped(trip: m.ProtectionTripped) -> list[Message]:
    notice = risk.PROTECTION_TRIPPED(
        Account=trip.account,
        ProductCode=trip.product,
        CumQty=trip.quantity,
        TradeCount=trip.trades,
        FrozenUntilTime=trip.frozen_until_ms,
        TransactTime=trip.at_ms,
    )
    return [notice]


def _margin_call(call: m.MarginCall) -> list[Message]:
    figures = {"Requirement": call.requirement, "Collateral": call.collateral}
    return [
        risk.MARGIN_CALL(Account=call.account, OnMarginCall=call.called, **figures, TransactTime=call.at_ms)
    ]


def _cash(cash: m.Cash) -> list[Message]:
    booking = risk.CASH(
        Account=cash.account,
        CashKind=cash.kind,
        CashReference=cash.reference,
        CashAmount=cash.amount,
        Collateral=cash.collateral,
        TransactTime=cash.at_ms,
    )
    return [booking]


def in_force(view: View) -> list[m.Message]:
    """What a session is sent when it logs on."""
    calls = [
        m.MarginCall(view.now_ms, each.account, True, each.requirement, each.collateral)
        for each in view.accounts()
        if each.margin_call
    ]
    return [*view.protections(), *calls]


INBOUND: dict[type, Inbound] = {
    Protection: Inbound(
        layout=risk.PROTECTION,
        id_field="CommandID",
        build=_protection,
        acknowledge=_accepted,
        reject=_rejected,
    ),
    ProtectionReset: Inbound(
        layout=risk.PROTECTION_RESET,
        id_field="CommandID",
        claims=lambda fields: fields["ProtectionAction"] == "reset",
        build=_subject,
        acknowledge=_accepted,
        may_cause_nothing=True,
        reject=_rejected,
    ),
}
OUTBOUND: dict[type, Outbound] = {
    m.ProtectionState: Outbound(_state),
    m.ProtectionTripped: Outbound(_tripped, kept=always),
    m.MarginCall: Outbound(_margin_call, kept=always),
    m.Cash: Outbound(_cash, kept=always),
}
