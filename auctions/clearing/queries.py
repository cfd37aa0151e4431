"""A member's rows in the registers. Each function takes the viewer, so that no caller filters for itself.

The querysets are ordered newest first. Call `follower.catch_up()` beforehand to include the last moments.
"""

import re
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from auctions.clearing.models import (
    AllocationLine,
    BlockQuote,
    Contract,
    Fill,
    GiveUp,
    Order,
    Participation,
    Penalty,
    Position,
    Quote,
)
from auctions.clearing.models.trading import LEG_SEPARATOR
from auctions.feeds.viewer import Viewer
from participants.models import Account

M = TypeVar("M", bound=Model)


def owned(model: type[M], viewer: Viewer) -> QuerySet[M]:
    rows = model._default_manager.filter(member=viewer.member)
    if viewer.walled and model is Participation:
        rows = rows.exclude(behind_wall(viewer.member))
    return rows if viewer.accounts is None else rows.filter(account__in=viewer.accounts)


def behind_wall(member: str) -> Q:
    """The parts in auctions that a member's information wall hides: its clients' requests for streams."""
    house = Account.objects.filter(member__code=member, kind=Account.Kind.HOUSE).values("code")
    return Q(member=member, role=Participation.Role.CONSUMER) & ~Q(account__in=house)


def fills(viewer: Viewer) -> QuerySet[Fill]:
    return owned(Fill, viewer).order_by("-number")


def in_instrument(symbol: str, *, prefix: bool = False) -> Q:
    """A filter for fills in this instrument, or in a strategy that has it as a leg.

    With `prefix`, any symbol that starts so matches, in either case.
    """
    if prefix:
        return Q(symbol__istartswith=symbol) | Q(leg_symbols__icontains=LEG_SEPARATOR + symbol)
    # `contains` ignores case on SQLite, and `regex` does not.
    return Q(symbol=symbol) | Q(leg_symbols__regex=re.escape(LEG_SEPARATOR + symbol + LEG_SEPARATOR))


def contracts(viewer: Viewer) -> QuerySet[Contract]:
    return owned(Contract, viewer).order_by("-number")


def allocations(viewer: Viewer) -> QuerySet[AllocationLine]:
    return owned(AllocationLine, viewer).order_by("-number")


def give_ups(viewer: Viewer) -> QuerySet[GiveUp]:
    return owned(GiveUp, viewer).order_by("-number")


def orders(viewer: Viewer) -> QuerySet[Order]:
    return owned(Order, viewer).order_by("-number")


def auctions(viewer: Viewer) -> QuerySet[Participation]:
    return owned(Participation, viewer).select_related("record").order_by("-number")


def quotes(viewer: Viewer) -> QuerySet[Quote]:
    return owned(Quote, viewer).order_by("-number")


def block_quotes(viewer: Viewer) -> QuerySet[BlockQuote]:
    return owned(BlockQuote, viewer).order_by("-number")


def penalties(viewer: Viewer) -> QuerySet[Penalty]:
    return owned(Penalty, viewer).order_by("-number")


def positions(viewer: Viewer) -> QuerySet[Position]:
    return owned(Position, viewer).exclude(quantity=0).order_by("account", "symbol")
