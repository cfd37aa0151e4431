"""R-Crosses and C-Crosses in the registers."""

from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities.base import FacilityRegister, end_auction, open_auction, take_part
from auctions.engine import events


def cross_opened(batch: Batch, cross: events.CrossOpened) -> None:
    larger = max(cross.buy, cross.sell, key=lambda party: party.quantity)
    terms = {"price": f"{cross.price:f}", "started_ns": cross.at_ns}
    open_auction(batch, cross, "rcross", cross.cross, larger, cross.id, **terms)
    for party in (cross.buy, cross.sell):
        take_part(batch, cross, "rcross", cross.cross, party, "initiator")


def cross_closed(batch: Batch, cross: events.CrossClosed) -> None:
    end_auction(batch, cross, "rcross", cross.cross, cross.cause)


REGISTER = FacilityRegister(
    handlers={
        events.RfqSent: None,
        events.CrossOpened: cross_opened,
        events.CrossMatched: None,
        events.CrossRested: None,
        events.CrossClosed: cross_closed,
    },
    roles={"cross": "initiator"},
)
