"""Reading the clearing feed, and finding what the clearing house has yet to answer."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import msgspec
from django.db.models import Exists, Max, OuterRef, QuerySet

from auctions.clearing import follower
from auctions.clearing.feed_items import Item, movements_of
from auctions.clearing.models import ClearingItem
from auctions.operator.models import ClearingAnswer, ClearingLink, StaffKey
from participants.errors import NotAllowed

MOST_ITEMS = 1000

_decode = msgspec.json.Decoder(Item).decode


class Backlog(NamedTuple):
    """`disputed` items were rejected, and could not be undone."""

    unanswered: int
    since: datetime | None
    disputed: int


def last_number(*, catch_up: bool = True) -> int:
    if catch_up:
        follower.catch_up()
    return ClearingItem.objects.aggregate(last=Max("number", default=0))["last"]


def items_after(number: int, limit: int = MOST_ITEMS, *, catch_up: bool = True) -> list[Item]:
    """The items that follow `number`, in order. Without `catch_up` they may lag the market a little."""
    if catch_up:
        follower.catch_up()
    return read(ClearingItem.objects.filter(number__gt=number).order_by("number")[:limit])


def check_start(after: int) -> None:
    """A reader that is ahead of the venue has another history, and would skip what is numbered next."""
    if after > (last := last_number()):
        raise NotAllowed("unknown_item", f"The feed has only reached item {last}, not {after}.")


def read(rows: Iterable[ClearingItem]) -> list[Item]:
    items = [_decode(row.body) for row in rows]
    answers = ClearingAnswer.objects.only("status").in_bulk([item.number for item in items])
    verdicts = {number: answer.verdict for number, answer in answers.items()}
    return [
        msgspec.structs.replace(item, movements=movements_of(item), answer=verdicts.get(item.number))
        for item in items
    ]


def answered_through() -> int:
    """No item up to this number waits for an answer."""
    return ClearingLink.objects.values_list("answered_through", flat=True).first() or 0


def unanswered() -> QuerySet[ClearingItem]:
    answered = ClearingAnswer.objects.filter(number=OuterRef("number"))
    return ClearingItem.objects.filter(~Exists(answered), number__gt=answered_through()).order_by("number")


def is_connected() -> bool:
    """A key that has only expired still counts, since that is when a backlog most needs to be seen."""
    return any("clearing" in key.scopes for key in StaffKey.objects.filter(revoked_at=None))


def backlog() -> Backlog | None:
    """None unless a clearing house is connected."""
    if not is_connected():
        return None
    through, oldest = answered_through(), unanswered().first()
    waiting = (
        last_number(catch_up=False) - through - ClearingAnswer.objects.filter(number__gt=through).count()
    )
    disputed = ClearingAnswer.objects.filter(status=ClearingAnswer.Status.DISPUTED).count()
    return Backlog(max(waiting, 0) if oldest else 0, oldest.at if oldest else None, disputed)
