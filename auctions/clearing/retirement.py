"""A retired account can no longer trade, so it must be flat before it goes, and stay flat."""

from contextlib import suppress
from typing import Any

from auctions.clearing import follower
from auctions.clearing.models import Position
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.rulebook.units import some
from auctions.sequencer.gateway import VenueDown, current
from participants.errors import NotAllowed
from participants.models import Account


def refuse_unless_flat(record: Account, **_: Any) -> None:
    # Commitments first: one that trades in between is then found as a position.
    with suppress(VenueDown):
        if symbols := current().view(Viewer(record.member.code, (record.code,)), View.committed_symbols):
            problem = f"{record} has an auction or a firm quote in {some(symbols)} that may still trade."
            raise NotAllowed("in_use", f"{problem} Try again when that has ended.")
    follower.catch_up()
    held = Position.objects.filter(member=record.member.code, account=record.code).exclude(quantity=0)
    if symbols := sorted(held.values_list("symbol", flat=True)):
        raise NotAllowed("in_use", f"{record} still holds a position in {some(symbols)}. Close it first.")
