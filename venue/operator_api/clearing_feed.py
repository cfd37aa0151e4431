"""The clearing feed, over REST and on its socket."""

import asyncio
from typing import Annotated, Any

import msgspec
from drf_spectacular.utils import extend_schema
from msgspec import Meta, Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from auctions.api.authentication import authorization
from auctions.api.openapi import many, one, struct
from auctions.api.paging import listing
from auctions.api.rest.base import Form
from auctions.api.ws import numbered
from auctions.api.ws.frames import REVOKED
from auctions.api.ws.numbered import OUTAGES, UNAVAILABLE, NumberedConsumer
from auctions.clearing.feed_items import Item
from auctions.operator import answers, feed, keys
from auctions.operator.answers import MOST_ANSWERS, Receipt, Verdict
from auctions.operator.models import StaffKey
from participants.errors import NotAllowed
from venue.operator_api.base import OperatorView, key_for, require

ITEMS_AT_A_TIME = 200
NO_LONGER_VALID = "This staff key is no longer valid."


class FeedPage(Struct, frozen=True):
    """`last` is the feed's newest item, and none up to `answered_through` waits for an answer."""

    results: list[Item]
    next: str | None
    last: int
    answered_through: int


class Verdicts(Struct, frozen=True, forbid_unknown_fields=True):
    answers: Annotated[list[Verdict], Meta(min_length=1, max_length=MOST_ANSWERS)]


class VerdictsFrame(Verdicts, frozen=True, tag="answers"):
    pass


class FeedQuery(Form):
    after = serializers.IntegerField(
        min_value=0, max_value=2**62, default=0, help_text="The last `number` you have."
    )
    limit = serializers.IntegerField(min_value=1, max_value=feed.MOST_ITEMS, default=100)


class ClearingFeed(OperatorView):
    scope = "clearing"

    @extend_schema(parameters=[FeedQuery], responses={200: one(FeedPage)})
    def get(self, request: Request) -> Response:
        """Every trade, allocation, cancellation and expiry, in order and numbered from 1."""
        after, limit = self.query(FeedQuery).values()
        feed.check_start(after)
        items, last = feed.items_after(after, limit, catch_up=False), feed.last_number(catch_up=False)
        reached = after + len(items)
        more = replace_query_param(request.build_absolute_uri(), "after", reached) if reached < last else None
        return Response(FeedPage(items, more, last, feed.answered_through()))


class ClearingAnswers(OperatorView):
    scope = "clearing"

    @extend_schema(request={"application/json": struct(Verdicts)}, responses={200: many(Receipt)})
    def post(self, request: Request) -> Response:
        """Acknowledge or reject items. Rejecting a trade cancels it. Sending an answer again is harmless."""
        try:
            verdicts = msgspec.convert(request.data, Verdicts)
        except msgspec.ValidationError as error:
            raise NotAllowed("malformed", f"{error}.") from None
        return listing(answers.answer(self.key, verdicts.answers))


class ClearingConsumer(NumberedConsumer):
    """`/ws/operator/clearing/`."""

    _key: StaffKey

    async def admit(self, after: int | None) -> None:
        self._key, self._sent = await asyncio.to_thread(_admit, authorization(self.scope), after)

    async def follow(self) -> None:
        await self.send_frame("welcome", after=self._sent)
        while (items := await asyncio.to_thread(self._next_items)) is not None:
            for item in items:
                await self.send_frame("item", item=item)
            self._sent += len(items)
            if len(items) < ITEMS_AT_A_TIME:
                await asyncio.sleep(numbered.POLL_S)
        await self.close(REVOKED, NO_LONGER_VALID)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        reply: dict[str, Any]
        try:
            verdicts = msgspec.json.decode(text_data or bytes_data or "", type=VerdictsFrame)
            reply = {"kind": "receipts", "receipts": await asyncio.to_thread(self._answer, verdicts.answers)}
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            reply = {"kind": "reject", "reason": "malformed", "message": f"{error}."}
        except NotAllowed as refusal:
            reply = {"kind": "reject", "reason": refusal.reason, "message": refusal.message}
        except OUTAGES:
            reply = {"kind": "reject", "reason": "unavailable", "message": UNAVAILABLE}
        await self.send_frame(**reply)

    def _next_items(self) -> list[Item] | None:
        if not keys.still_allows(self._key, "clearing"):
            return None
        return feed.items_after(self._sent, ITEMS_AT_A_TIME, catch_up=False)

    def _answer(self, verdicts: list[Verdict]) -> list[Receipt]:
        if not keys.still_allows(self._key, "clearing"):
            raise NotAllowed("not_authenticated", NO_LONGER_VALID)
        return answers.answer(self._key, verdicts)


def _admit(header: bytes, after: int | None) -> tuple[StaffKey, int]:
    key = key_for(header)
    require(key, "clearing")
    after = feed.answered_through() if after is None else after
    feed.check_start(after)
    keys.audit(key, f"Opened the clearing feed's socket, after item {after}")
    return key, after
