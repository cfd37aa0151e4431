"""The feed of a book that lives elsewhere."""

import asyncio

from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many
from auctions.api.paging import listing
from auctions.api.rest.base import Form, KeyView, PriceField
from auctions.engine.answers import Answer
from auctions.engine.inputs import ReferenceBbo
from auctions.engine.parsing import MAX_TEXT
from auctions.sequencer.gateway import THREAD_WAIT_S, current
from participants.errors import NotAllowed

MOST_PRICES = 500


class BboForm(Form):
    symbol = serializers.CharField(max_length=MAX_TEXT)
    bid = PriceField(allow_null=True)
    ask = PriceField(allow_null=True)


class BboBatchForm(Form):
    prices = serializers.ListField(child=BboForm(), min_length=1, max_length=MOST_PRICES)


class BboResult(Struct, frozen=True):
    symbol: str
    answer: Answer


class ReferenceFeed(KeyView):
    @extend_schema(request=BboBatchForm, responses={200: many(BboResult)})
    def post(self, request: Request) -> Response:
        """Feed the best bids and offers that RFCs are checked against.

        Only for an ITM that the exchange has allowed. Null is an empty side. Each price is accepted or
        refused by itself. Send unchanged ones again before the product's maximum age runs out.
        """
        assert self.access.key is not None
        itm = self.access.key.itm
        if not itm.may_feed_reference_bbo:
            raise NotAllowed(
                "not_permitted", f"The exchange has not allowed {itm} to feed the reference BBO."
            )
        if any(state.suspended for state in self.look(lambda view: view.itms()) if state.itm == itm.code):
            raise NotAllowed("suspended", f"{itm} is suspended.")
        fed = [ReferenceBbo(**price) for price in self.body(BboBatchForm)["prices"]]
        gateway = current()

        async def in_one_commit() -> list[Answer]:
            return await asyncio.gather(*map(gateway.ask, fed))

        answers = asyncio.run_coroutine_threadsafe(in_one_commit(), gateway.loop).result(THREAD_WAIT_S)
        return listing([BboResult(item.symbol, answer) for item, answer in zip(fed, answers, strict=True)])
