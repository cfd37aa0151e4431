"""Who may log on to the venue's FIX sessions, and on what terms."""

import logging
import re

from django.db import Error

from auctions.fix import clearing_house, profiles
from auctions.fix.conversation import MemberConversation, mask_keys
from auctions.fix.dialect.fields import CLEARING, DROP_COPY, TRADING
from auctions.fix.dialect.flows import INBOUND, inbound_dictionary
from auctions.fix.dialect.session import GRACE_RANGE_MS, HEARTBEAT_RANGE_S
from auctions.fix.models import SessionSettings, latest_resets
from auctions.fix.protocol.application import Conversation, LogonRefused
from auctions.fix.protocol.dictionary import Message
from auctions.fix.storage import in_thread
from auctions.sequencer.gateway import Gateway
from participants import keys
from participants.access import Access

log = logging.getLogger(__name__)

_COMP_ID = re.compile(r"[A-Za-z0-9_-]{1,32}")


class Venue:
    dictionary = INBOUND
    explains_refusals = True

    def __init__(self, gateway: Gateway) -> None:
        # Built again, to take in a facility that was registered after the import.
        self.dictionary = inbound_dictionary()
        self._gateway = gateway
        self._connected: set[MemberConversation] = set()

    async def admit(self, logon: Message) -> Conversation:
        fields = logon.fields
        if fields["TargetCompID"] not in (TRADING, DROP_COPY, CLEARING):
            raise LogonRefused(f"TargetCompID (56) must be {TRADING}, or {DROP_COPY} for a drop copy.")
        if fields["HeartBtInt"] not in HEARTBEAT_RANGE_S:
            raise LogonRefused(f"HeartBtInt (108) must be from 1 to {HEARTBEAT_RANGE_S[-1]} seconds.")
        if fields.get("GracePeriod", 0) not in GRACE_RANGE_MS:
            raise LogonRefused(f"GracePeriod (20051) must be from 0 to {GRACE_RANGE_MS[-1]} milliseconds.")
        if fields["TargetCompID"] == CLEARING:
            return await _admit_clearing_house(fields["SenderCompID"], fields.get("Password", ""))
        trading = fields["TargetCompID"] == TRADING
        access, settings = await in_thread(lambda: _authenticate(fields.get("Password", ""), trading))
        if access is None or access.itms[0] != fields["SenderCompID"]:
            raise LogonRefused("Password (554) must be an API key of the ITM in SenderCompID (49).")
        if trading and not access.can_trade:
            raise LogonRefused(f"This key is read-only. Log on to {DROP_COPY} instead.")
        guarded = trading and fields.get("CancelOnDisconnect", settings.cancel_on_disconnect)
        return MemberConversation(
            self._gateway,
            access,
            trading=trading,
            reset=fields.get("ResetSeqNumFlag", False),
            grace_ms=fields.get("GracePeriod", settings.grace_ms) if guarded else None,
            profile=profiles.PROFILES[settings.profile],
            first_number=fields["MsgSeqNum"],
            last_reset=_last_reset,
            connected=self._connected,
        )

    def has_session(self, client: str, venue: str) -> bool:
        return venue in (TRADING, DROP_COPY) and client in self._gateway.engine.market.itms

    def mask(self, text: str) -> str:
        return mask_keys(text)

    async def obey_resets(self) -> None:
        """Log out each connected session that staff have reset. Its numbers start again at its next Logon."""
        if not (connected := list(self._connected)):
            return
        try:
            resets = await in_thread(lambda: latest_resets([each.name for each in connected]))
        except Error:
            log.warning("FIX could not look for session resets.", exc_info=True)
            return
        for conversation in connected:
            conversation.notice_reset(resets.get(conversation.name, 0))


async def _admit_clearing_house(name: str, secret: str) -> Conversation:
    if not _COMP_ID.fullmatch(name):
        raise LogonRefused("SenderCompID (49) must be up to 32 letters, digits, hyphens and underscores.")
    key = await in_thread(lambda: clearing_house.authenticate(secret))
    if key is None:
        raise LogonRefused(f"Password (554) must be a staff key with the scope {clearing_house.SCOPE}.")
    return clearing_house.ClearingConversation(key)


def _authenticate(secret: str, trading: bool) -> tuple[Access | None, SessionSettings]:
    access = keys.authenticate(secret)
    stored = (
        access and SessionSettings.objects.filter(itm__code=access.itms[0], drop_copy=not trading).first()
    )
    return access, stored or SessionSettings()


async def _last_reset(session: str) -> int:
    return (await in_thread(lambda: latest_resets([session]))).get(session, 0)
