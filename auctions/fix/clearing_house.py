"""A clearing house's connection: it reads the clearing feed from any number, and answers each item."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, NamedTuple

from auctions.clearing.feed_items import Item
from auctions.fix.conversation import mask_keys
from auctions.fix.dialect import clearing
from auctions.fix.protocol import standard as session_layer
from auctions.fix.protocol.application import Conversation, Unsupported
from auctions.fix.protocol.checks import business_rejection
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.session import Session
from auctions.fix.protocol.wire import whole_number
from auctions.fix.reading import NO_SYMBOL
from auctions.fix.reports import clearing as reports
from auctions.fix.reports import standard
from auctions.fix.reports.rejections import explanation
from auctions.fix.storage import in_thread
from auctions.operator import answers, feed, keys
from auctions.operator.models import StaffKey
from auctions.sequencer.gateway import VenueDown
from participants.errors import NotAllowed

log = logging.getLogger(__name__)

SCOPE = "clearing"
POLL_S = 0.25
_PAGE = 200
# The sequencer may share this loop.
_ITEMS_BETWEEN_PAUSES = 20
_LONGEST_REASON = 500
_ENVELOPE = {slot.name for slot in session_layer.HEADER + session_layer.TRAILER + session_layer.TEXT}
_UNDERSTOOD = _ENVELOPE | {slot.name for slot in clearing.REQUEST.slots}


class _KeyLapsed(Exception):
    pass


class _Pending(NamedTuple):
    verdict: answers.Verdict
    header: Fields
    answered: Callable[[], None]


def authenticate(secret: str) -> StaffKey | None:
    key = keys.authenticate(secret)
    if key is None or not keys.allows(key, SCOPE):
        return None
    keys.audit_routine(key, "Logged on to the clearing feed over FIX")
    return key


class ClearingConversation(Conversation):
    def __init__(self, key: StaffKey) -> None:
        self._key = key
        self._pending: asyncio.Queue[_Pending] = asyncio.Queue()
        self._tasks: dict[str, asyncio.Task[None]] = {}

    async def open(self, session: Session) -> None:
        self._session = session
        self._start("answers", self._record_answers())

    def close(self) -> None:
        for task in self._tasks.values():
            task.cancel()

    def render(self, message: Message) -> Message:
        return standard.fit(message)

    def log_entry(self, message: Message) -> str | None:
        return None if message.type == clearing.ITEM.type else explanation(message)

    def mask(self, text: str) -> str:
        return mask_keys(text)

    async def receive(self, message: Message) -> None:
        if message.type == clearing.REQUEST.type:
            self._request(message.fields)
        elif message.type == clearing.VERDICT.type:
            self._take_answer(message)
        else:
            raise Unsupported

    def _start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        if name in self._tasks:
            self._tasks[name].cancel()
        self._tasks[name] = asyncio.create_task(work)
        self._tasks[name].add_done_callback(self._ended)

    def _ended(self, task: asyncio.Task[None]) -> None:
        failure = None if task.cancelled() else task.exception()
        if isinstance(failure, _KeyLapsed):
            self._session.log_out("The key has been revoked, or has expired.")
        elif failure is not None:
            if not isinstance(failure, OSError):
                log.error("The clearing feed over FIX failed.", exc_info=failure)
            self._session.log_out("The clearing feed was interrupted. Log on, and ask for it again.")

    def _check_key(self) -> None:
        if not keys.still_allows(self._key, SCOPE):
            raise _KeyLapsed

    # The feed

    def _request(self, request: Fields) -> None:
        if request["TradeRequestType"] != "all" or request.keys() - _UNDERSTOOD:
            text = "The feed cannot be filtered: send TradeRequestType (569) 0, and no criteria."
            self._answer_request(request, "rejected", text, "unsupported")
        elif whole_number(request.get("TradeReportID", "0")) is None:
            self._answer_request(
                request, "rejected", "TradeReportID (571) must be an item's number.", "other"
            )
        else:
            self._start("feed", self._send_items(request))

    def _answer_request(
        self, request: Fields, status: str, text: str | None = None, result: str = "successful"
    ) -> None:
        echoed = {name: request[name] for name in ("TradeRequestID", "TradeRequestType")}
        outcome = {"TradeRequestResult": result, "TradeRequestStatus": status}
        self._session.send(
            clearing.REQUEST_ANSWER(**echoed, **outcome, Symbol=NO_SYMBOL, Text=text), keep=False
        )

    async def _send_items(self, request: Fields) -> None:
        kind = request.get("SubscriptionRequestType", "subscribe")
        if kind != "unsubscribe":
            try:
                after = await in_thread(partial(self._starting_point, request))
            except NotAllowed as refusal:
                self._answer_request(request, "rejected", refusal.message, "other")
                return
            self._answer_request(request, "accepted", f"The next item is {after + 1}.")
            while (items := await in_thread(partial(self._items_after, after))) or kind == "subscribe":
                for count, item in enumerate(items, 1):
                    self._session.send(reports.of_item(item, request["TradeRequestID"]), keep=False)
                    after = item.number
                    if count % _ITEMS_BETWEEN_PAUSES == 0:
                        # Shielded, since a write to the store that is interrupted ends the session.
                        await asyncio.shield(self._session.flush())
                if len(items) < _PAGE:
                    await asyncio.sleep(POLL_S if kind == "subscribe" else 0)
        self._answer_request(request, "completed")

    def _starting_point(self, request: Fields) -> int:
        self._check_key()
        after = int(request["TradeReportID"]) if "TradeReportID" in request else feed.answered_through()
        feed.check_start(after)
        keys.audit_routine(self._key, "Read the clearing feed over FIX")
        return after

    def _items_after(self, number: int) -> list[Item]:
        self._check_key()
        return feed.items_after(number, _PAGE, catch_up=False)

    # The answers

    def _take_answer(self, message: Message) -> None:
        fields = message.fields
        number = whole_number(fields["TradeReportID"])
        rejects = fields.get("TrdRptStatus", fields["ExecType"]) == "rejected"
        if not number:
            problem = "TradeReportID (571) must be an item's number."
        elif fields["ExecType"] == "rejected" and not rejects:
            problem = "ExecType (150) rejects the item, and TrdRptStatus (939) accepts it."
        else:
            reason = fields.get("Text", "")[:_LONGEST_REASON] if rejects else ""
            verdict = answers.Verdict(number, "rejected" if rejects else "acknowledged", reason)
            self._pending.put_nowait(_Pending(verdict, fields, self._session.defer(message)))
            return
        refusal = {"ExecType": "rejected", "TrdRptStatus": "rejected", "Text": problem}
        self._session.send(clearing.RECEIPT(TradeReportID=fields["TradeReportID"], **refusal))

    async def _record_answers(self) -> None:
        """Those that arrive while some are being stored share the next transaction."""
        while True:
            batch = [await self._pending.get()]
            while not self._pending.empty():
                batch.append(self._pending.get_nowait())
            try:
                receipts = await in_thread(partial(self._record, [each.verdict for each in batch]))
                replies = [reports.of_receipt(receipt) for receipt in receipts]
            except (VenueDown, TimeoutError):
                text = "The venue could not finish with this answer. Send it again."
                replies = [
                    business_rejection(
                        each.header, "application_not_available", text, str(each.verdict.number)
                    )
                    for each in batch
                ]
            for each, reply in zip(batch, replies, strict=True):
                self._session.send(reply)
                each.answered()

    def _record(self, verdicts: list[answers.Verdict]) -> list[answers.Receipt]:
        self._check_key()
        return answers.answer(self._key, verdicts)
