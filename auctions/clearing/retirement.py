"""A retired account can no longer trade, so it must be flat before it goes."""

from typing import Any

from auctions.clearing import follower
from auctions.clearing.models import Position
from auctions.rulebook.units import some
from participants.errors import Refusal
from participants.models import Account


def refuse_unless_flat(record: Account, **_: Any) -> None:
    follower.catch_up()
    held = Position.objects.filter(member=record.member.code, account=record.code).exclude(quantity=0)
    if symbols := sorted(held.values_list("symbol", flat=True)):
        raise Refusal("in_use", f"{record} still holds a position in {some(symbols)}. Close it first.")
