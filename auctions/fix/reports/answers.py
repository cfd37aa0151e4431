"""The answers to commands: rejections, repeats, and the acknowledgements that no report stands for."""

from collections.abc import Sequence

from auctions.engine.answers import Ack, Reject
from auctions.engine.commands import Command
from auctions.feeds import messages as m
from auctions.fix import tables
from auctions.fix.commands import TRANSLATOR, Translator
from auctions.fix.dialect import session
from auctions.fix.protocol.checks import business_rejection
from auctions.fix.protocol.dictionary import Message
from auctions.fix.reports.executions import Executions
from auctions.fix.reports.rejections import NO_ORDER, no_order
from auctions.fix.reports.tickets import SIDES

__all__ = ["NO_ORDER", "acknowledgement", "no_order", "rejections", "repeat", "standard_repeat"]


def rejections(
    request: Message,
    reject: Reject,
    executions: Executions,
    order: m.OrderReport | None,
    translator: Translator = TRANSLATOR,
) -> list[Message]:
    """`order` is what a cancel or replace named, if that is working or finished today."""
    if reject.reason == "outcome_unknown":
        return [business_rejection(request.fields, "application_not_available", reject.message, reject.id)]
    return translator.choose(request)[1].reject(request, reject, executions, order)


def repeat(ack: Ack) -> Message:
    return session.REPEAT(CommandID=ack.id, AuctionNumber=ack.auction or ack.cross, StreamID=ack.stream)


def standard_repeat(request: Message, ack: Ack, executions: Executions) -> list[Message]:
    """FIX 4.4 answers an order that is marked as resent with its status, and any other as a duplicate."""
    fields = request.fields
    named = [(side.get("ClOrdID"), side.get("Side")) for side in fields.get("NoSides", [fields])]
    orders = [
        order
        for client_id, side in named
        if client_id
        and (order := executions.find(fields["SenderCompID"], client_id, [side] if side else SIDES))
    ]
    if not orders:
        return [repeat(ack)]
    if fields.get("PossResend") or fields.get("PossDupFlag"):
        return [executions.status(order) for order in orders]
    reject = Reject(ack.id, "duplicate_id", "This was accepted earlier, and has not been carried out again.")
    return rejections(request, reject, executions, orders[0])


def acknowledgement(itm: str, command: Command, told: Sequence[m.Message]) -> Message | None:
    acknowledge = tables.inbound()[type(command)].acknowledge  # Kept from 1.0.0.
    return acknowledge(itm, command, told) if acknowledge else None
