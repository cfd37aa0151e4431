"""Commands, and the member's own state in the market now."""

from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.codec import read_body
from auctions.api.errors import refused
from auctions.api.openapi import many, one, struct
from auctions.api.paging import listing
from auctions.api.permissions import HasKey
from auctions.api.rest.base import Form, KeyView, found
from auctions.api.submissions import input_for
from auctions.engine.answers import Ack, Answer, Reject
from auctions.engine.commands import Command
from auctions.engine.inputs import Input
from auctions.engine.parsing import parse_frame
from auctions.feeds import messages
from auctions.feeds.view import View
from auctions.sequencer.gateway import current

ORDER = {"type": "order", "id": "o1", "symbol": "OPT-C100", "account": "BR00001"}
EXAMPLES = [
    OpenApiExample("Order", ORDER | {"side": "buy", "price": "1.05", "quantity": 10}, request_only=True),
    OpenApiExample("Cancel", {"type": "cancel", "id": "c1", "target": "o1"}, request_only=True),
    OpenApiExample("Mass cancel", {"type": "mass_cancel", "id": "m1"}, request_only=True),
]


def ask(item: Input, command_id: str | None = None) -> Answer:
    try:
        return current().ask_sync(item)
    except TimeoutError:
        return Reject(command_id, "outcome_unknown", "No answer came in time. Send the same request again.")


def answered(answer: Answer) -> Response:
    return refused(answer) if isinstance(answer, Reject) else Response(answer)


def narrowed(told: tuple[Any, ...], wanted: dict[str, str]) -> list[Any]:
    """The messages whose fields have the `wanted` values."""
    return [each for each in told if all(getattr(each, name) == value for name, value in wanted.items())]


class Commands(KeyView):
    # A read-only key's command is refused by the venue itself, so that the attempt is on record.
    permission_classes = (HasKey,)

    @extend_schema(
        request={"application/json": struct(Command)},
        responses={200: one(Ack, "Accepted, and durable.")},
        examples=EXAMPLES,
    )
    def post(self, request: Request) -> Response:
        """Send any command.

        The body is what a frame on the socket would be. Sending an accepted command again under the same
        `id` returns the first answer and acts once, so a retry is always safe.
        """
        parsed = parse_frame(read_body(request.stream))
        return answered(ask(input_for(self.access, parsed, "rest"), parsed.id))


class Now(KeyView):
    @extend_schema(responses={200: one(messages.Snapshot)})
    def get(self, request: Request) -> Response:
        """All that holds now, as the socket gives it on connect."""
        return Response(self.look(View.snapshot))


class SymbolQuery(Form):
    symbol = serializers.CharField(required=False)


class OrderQuery(SymbolQuery):
    account = serializers.CharField(required=False)
    itm = serializers.CharField(required=False)


class WorkingOrders(KeyView):
    @extend_schema(parameters=[OrderQuery], responses={200: many(messages.OrderReport)})
    def get(self, request: Request) -> Response:
        """The member's working orders, responses, and sides of RFCs and crosses."""
        wanted = self.query(OrderQuery)
        return listing(narrowed(self.look(View.orders), wanted))


class LiveAuctions(KeyView):
    @extend_schema(parameters=[SymbolQuery], responses={200: many(messages.Live)})
    def get(self, request: Request) -> Response:
        """Live auctions, as the events about them that are still in force."""
        wanted = self.query(SymbolQuery)
        return listing(narrowed(self.look(View.auctions), wanted))


class Accounts(KeyView):
    @extend_schema(responses={200: many(messages.AccountState)})
    def get(self, request: Request) -> Response:
        """Each account's collateral, requirement, headroom and positions now."""
        return listing(self.look(View.accounts))


class Requirement(KeyView):
    @extend_schema(responses={200: many(messages.RequirementLine)})
    def get(self, request: Request, code: str) -> Response:
        """What each outright adds to an account's `margin` and `owed`."""
        return listing(
            found(self.look(lambda view: view.requirement_lines(code) if view.account(code) else None))
        )


class Protections(KeyView):
    @extend_schema(responses={200: many(messages.ProtectionState)})
    def get(self, request: Request) -> Response:
        """Market-maker protection's settings and state. Commands change them."""
        return listing(self.look(View.protections))


class Penalties(KeyView):
    @extend_schema(responses={200: many(messages.Penalty)})
    def get(self, request: Request) -> Response:
        """Penalty points, running time-outs and the next decay, for each account that has any."""
        return listing(self.look(View.penalties))
