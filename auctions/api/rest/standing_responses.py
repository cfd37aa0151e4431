"""RFC responses that the venue sends for the key's ITM."""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, get_args
from uuid import UUID

from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.permissions import HasKey, TradingOrRiskKeyToWrite
from auctions.api.rest.administration import EditForm, check_unchanged
from auctions.api.rest.base import Form, KeyView, PriceField, code_list, found
from auctions.engine.commands import Side
from auctions.engine.parsing import MAX_TEXT
from auctions.feeds.encoding import encode_json
from auctions.standing import instructions, models, status


class Instruction(Struct, frozen=True):
    """`used_today` is the lots counted towards `daily_limit`: those traded, and those working.

    One that is `active` is `paused` while something keeps it from answering, which `state_reason` gives.
    """

    id: UUID
    itm: str
    account: str
    symbols: list[str]
    side: Side
    max_quantity: int
    improve_ticks: int
    limit_price: Decimal
    daily_limit: int
    active: bool
    used_today: int
    last_rejection: str
    reference_ticks: int | None = None
    state: status.State = "answering"
    state_reason: str = ""
    mark_ticks: int | None = None


class Stopped(Struct, frozen=True):
    stopped: int


def described(rows: Sequence[models.StandingResponse]) -> list[Instruction]:
    used = instructions.used_today(rows)
    statuses = status.statuses(rows, used)
    derived = ("itm", "account", "used_today", "state", "state_reason")
    return [
        Instruction(
            itm=row.itm.code,
            account=row.account.code,
            used_today=used[row.id],
            state=statuses[row.id].state,
            state_reason=statuses[row.id].reason,
            **{name: getattr(row, name) for name in Instruction.__struct_fields__ if name not in derived},
        )
        for row in rows
    ]


class InstructionForm(Form, serializers.ModelSerializer[models.StandingResponse]):
    account = serializers.CharField(max_length=MAX_TEXT)
    symbols = code_list(instructions.MOST_SYMBOLS, min_length=1)
    side = serializers.ChoiceField(get_args(Side))
    limit_price = PriceField(help_text="It never sells below this, or buys above it.")

    class Meta:
        model = models.StandingResponse
        fields: tuple[str, ...] = (
            "account",
            "symbols",
            "side",
            "max_quantity",
            "improve_ticks",
            "limit_price",
            "reference_ticks",
            "mark_ticks",
            "daily_limit",
            "active",
        )


class InstructionChangeForm(EditForm, InstructionForm):
    class Meta(InstructionForm.Meta):
        fields = (*InstructionForm.Meta.fields, "expect")


class StandingResponses(KeyView):
    @extend_schema(responses={200: many(Instruction)})
    def get(self, request: Request) -> Response:
        """The member's standing responses."""
        return listing(described(list(instructions.visible_to(self.access))))

    @extend_schema(request=InstructionForm, responses={201: one(Instruction, "Set.")})
    def post(self, request: Request) -> Response:
        """Have the venue answer RFCs for this key's ITM, for as long as the key is valid."""
        row = instructions.save(self.access, itm=self.access.itms[0], **self.body(InstructionForm))
        return Response(described([row])[0], 201)


class StandingResponse(KeyView):
    permission_classes = (HasKey, TradingOrRiskKeyToWrite)

    def row(self, pk: UUID) -> models.StandingResponse:
        return found(instructions.visible_to(self.access).filter(pk=pk).first())

    @extend_schema(responses={200: one(Instruction)})
    def get(self, request: Request, pk: UUID) -> Response:
        """One standing response."""
        return Response(described([self.row(pk)])[0])

    @extend_schema(request=InstructionChangeForm, responses={200: one(Instruction)})
    def patch(self, request: Request, pk: UUID) -> Response:
        """Change its terms; or, with `active` alone, stop or start it."""
        row = self.row(pk)
        changed: dict[str, Any] = self.body(InstructionChangeForm, partial=True)
        if "expect" in changed:
            check_unchanged(changed, json.loads(encode_json(described([row])[0])))
        if changed.keys() == {"active"}:
            instructions.switch(self.access, row, active=changed["active"])
        else:
            instructions.save(self.access, row, itm=row.itm.code, **{"account": row.account.code} | changed)
        return Response(described([row])[0])

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: UUID) -> Response:
        """Delete it. Responses that it has already sent stay in their RFCs."""
        instructions.delete(self.access, self.row(pk))
        return Response(status=204)


class StandingResponsesStop(KeyView):
    permission_classes = (HasKey, TradingOrRiskKeyToWrite)

    @extend_schema(request=None, responses={200: one(Stopped)})
    def post(self, request: Request) -> Response:
        """Stop every standing response that this key can see."""
        return Response(Stopped(instructions.stop_all(self.access)))
