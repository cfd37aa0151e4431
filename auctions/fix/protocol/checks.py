"""The header checks that need more than a dictionary, and the rejections that answer a failed one."""

import time

from auctions.fix.protocol import standard
from auctions.fix.protocol.codec import Invalid
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.outbox import Route
from auctions.fix.protocol.wire import Pair, parse_time

# The standard ends the session after rejecting a message for one of these.
FATAL_REASONS = frozenset(["compid_problem", "sending_time_accuracy_problem"])

_ROUTING = [(f"OnBehalfOf{part}", f"DeliverTo{part}") for part in ("CompID", "SubID", "LocationID")]
_REVERSED = dict(_ROUTING) | {to: behalf for behalf, to in _ROUTING}
_NAMES = {field.tag: name for name, field in standard.FIELDS.items()}
_ECHO_CHARACTERS = 64


def check_route(header: Fields, route: Route) -> None:
    if (header["TargetCompID"], header["SenderCompID"]) != route:
        raise Invalid("compid_problem", f"This session is from {route.client} to {route.venue}.")


def check_clock(header: Fields, skew_s: int) -> None:
    if abs(_seconds(header["SendingTime"]) - time.time()) > skew_s:
        text = f"SendingTime (52) is more than {skew_s} s from the venue's clock, which is UTC."
        raise Invalid("sending_time_accuracy_problem", text)


def check_unencrypted(header: Fields) -> None:
    if "SecureData" in header:
        raise Invalid("decryption_problem", "SecureData (91) cannot be read: EncryptMethod (98) is 0.")


def check_possible_duplicate(message: Message) -> None:
    header = message.fields
    if not header.get("PossDupFlag") or message.type == standard.SEQUENCE_RESET.type:
        return
    if "OrigSendingTime" not in header:
        raise Invalid("required_tag_missing", "OrigSendingTime (122) is required with PossDupFlag.", 122)
    if _seconds(header["OrigSendingTime"]) > _seconds(header["SendingTime"]):
        raise Invalid("sending_time_accuracy_problem", "OrigSendingTime (122) is after SendingTime (52).")


def raw_header(pairs: list[Pair]) -> Fields:
    """As much of an invalid message's header as can be quoted back."""
    return {
        _NAMES[tag]: value[:_ECHO_CHARACTERS]
        for tag, value in reversed(pairs)
        if tag in _NAMES and value.isprintable()
    }


def rejection(header: Fields, fault: Invalid) -> Message:
    reject = standard.REJECT(
        RefSeqNum=header["MsgSeqNum"],
        Text=str(fault),
        RefTagID=fault.tag,
        RefMsgType=header.get("MsgType"),
        SessionRejectReason=fault.reason,
    )
    return _routed_back(header, reject)


def business_rejection(header: Fields, reason: str, text: str, reference: str | None = None) -> Message:
    reject = standard.BUSINESS_REJECT(
        RefSeqNum=header["MsgSeqNum"],
        Text=text,
        RefMsgType=header["MsgType"],
        BusinessRejectRefID=reference,
        BusinessRejectReason=reason,
    )
    return _routed_back(header, reject)


def _routed_back(header: Fields, reply: Message) -> Message:
    routing = {opposite: header[name] for name, opposite in _REVERSED.items() if name in header}
    return Message(reply.type, routing | reply.fields)


def _seconds(timestamp: str) -> float:
    return parse_time(timestamp) or 0
