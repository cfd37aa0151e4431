"""Who may log on to the venue's FIX sessions."""

import asyncio

from django.db import close_old_connections

from auctions.fix.conversation import MemberConversation
from auctions.fix.dialect.fields import DROP_COPY, TRADING
from auctions.fix.dialect.flows import INBOUND
from auctions.fix.dialect.session import DEFAULT_GRACE_MS, GRACE_RANGE_MS, HEARTBEAT_RANGE_S
from auctions.fix.protocol.application import Conversation, LogonRefused
from auctions.fix.protocol.dictionary import Message
from auctions.sequencer.gateway import Gateway
from participants import keys
from participants.access import Access


class Venue:
    dictionary = INBOUND
    explains_refusals = True

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    async def admit(self, logon: Message) -> Conversation:
        fields = logon.fields
        if fields["TargetCompID"] not in (TRADING, DROP_COPY):
            raise LogonRefused(f"TargetCompID (56) must be {TRADING}, or {DROP_COPY} for a drop copy.")
        if fields["HeartBtInt"] not in HEARTBEAT_RANGE_S:
            raise LogonRefused(f"HeartBtInt (108) must be from 1 to {HEARTBEAT_RANGE_S[-1]} seconds.")
        grace_ms = fields.get("GracePeriod", DEFAULT_GRACE_MS)
        if grace_ms not in GRACE_RANGE_MS:
            raise LogonRefused(f"GracePeriod (20051) must be from 0 to {GRACE_RANGE_MS[-1]} milliseconds.")
        access = await asyncio.to_thread(_authenticate, fields.get("Password", ""))
        if access is None or access.itms[0] != fields["SenderCompID"]:
            raise LogonRefused("Password (554) must be an API key of the ITM in SenderCompID (49).")
        trading = fields["TargetCompID"] == TRADING
        if trading and not access.can_trade:
            raise LogonRefused(f"This key is read-only. Log on to {DROP_COPY} instead.")
        return MemberConversation(
            self._gateway,
            access,
            trading=trading,
            reset=fields.get("ResetSeqNumFlag", False),
            grace_ms=grace_ms if trading and fields.get("CancelOnDisconnect") else None,
        )


def _authenticate(secret: str) -> Access | None:
    try:
        return keys.authenticate(secret)
    finally:
        close_old_connections()
