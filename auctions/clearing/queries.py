"""The only way to a member's rows. Each function takes the viewer, so that no door filters for itself.

The querysets are ordered newest first. Call `follower.catch_up()` beforehand to include the last moments.
"""

from typing import TypeVar

from django.db.models import Model, QuerySet

from auctions.clearing.models import Contract, Fill, Order, Participation, Penalty, Position, Quote
from auctions.feeds.viewer import Viewer

M = TypeVar("M", bound=Model)


def owned(model: type[M], viewer: Viewer) -> QuerySet[M]:
    rows = model._default_manager.filter(member=viewer.member)
    return rows if viewer.accounts is None else rows.filter(account__in=viewer.accounts)


def fills(viewer: Viewer) -> QuerySet[Fill]:
    return owned(Fill, viewer).order_by("-number")


def contracts(viewer: Viewer) -> QuerySet[Contract]:
    return owned(Contract, viewer).order_by("-number")


def orders(viewer: Viewer) -> QuerySet[Order]:
    return owned(Order, viewer).order_by("-number")


def auctions(viewer: Viewer) -> QuerySet[Participation]:
    return owned(Participation, viewer).select_related("record").order_by("-number")


def quotes(viewer: Viewer) -> QuerySet[Quote]:
    return owned(Quote, viewer).order_by("-number")


def penalties(viewer: Viewer) -> QuerySet[Penalty]:
    return owned(Penalty, viewer).order_by("-number")


def positions(viewer: Viewer) -> QuerySet[Position]:
    return owned(Position, viewer).exclude(quantity=0).order_by("account", "symbol")
