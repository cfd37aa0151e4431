"""The standing responses that stop when an account or ITM is retired, or a user removed."""

from functools import partial
from typing import Any

from django.db.models import Q

from auctions.standing.models import StandingResponse
from participants.dependents import Dependent
from participants.models import Account, Itm, User


def standing_responses_of(record: object, **_: Any) -> list[Dependent]:
    match record:
        case Account():
            dependent = Q(account=record)
        case Itm():
            dependent = Q(itm=record)
        case User():
            dependent = Q(user=record) | Q(key__holder=record)
        case _:
            return []
    active = StandingResponse.objects.filter(active=True)
    return [
        Dependent(
            "Standing response",
            f"of {each.itm} to {each}",
            "stopped",
            partial(active.filter(pk=each.pk).update, active=False),
        )
        for each in active.filter(dependent).select_related("itm")
    ]
