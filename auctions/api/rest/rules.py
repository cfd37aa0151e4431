"""The rules in force, and notice of changes to them."""

from datetime import datetime
from typing import Any, Literal

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.rest.base import KeyView, PagedView, found
from auctions.engine import reference
from auctions.engine.core import Engine
from auctions.feeds.view import View
from auctions.rulebook import changes
from auctions.sequencer.gateway import current


class VenueRules(Struct, frozen=True):
    policy: reference.Policy
    penalties: reference.PenaltyTable


class RuleChange(Struct, frozen=True):
    """Each difference is a label, the value before and the value after, in words."""

    title: str
    reason: str
    status: Literal["scheduled", "applied"]
    effective_at: datetime
    differences: list[tuple[str, str, str]]


def venue_rules(engine: Engine) -> VenueRules:
    return VenueRules(engine.market.policy, engine.market.penalty_table)


class Products(KeyView):
    @extend_schema(responses={200: many(reference.Product)})
    def get(self, request: Request) -> Response:
        """Every product, with the parameters that its next auction will run on."""
        return listing(self.look(View.products))


class Product(KeyView):
    @extend_schema(responses={200: one(reference.Product)})
    def get(self, request: Request, code: str) -> Response:
        """One product. A facility that it does not have is null."""
        return Response(found(self.look(lambda view: view.product(code))))


class Rules(KeyView):
    @extend_schema(responses={200: one(VenueRules)})
    def get(self, request: Request) -> Response:
        """What holds for the whole venue: the roles that need certification, and the penalty table."""
        return Response(current().read(venue_rules))


class RuleChanges(PagedView):
    """Changes to the rules, made and scheduled."""

    row_type = RuleChange

    def rows(self) -> QuerySet[Any]:
        return changes.announced()
