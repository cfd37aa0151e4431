"""The two registers that every kind of auction writes to: the auctions, and who took part in each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import OWNED, RECORDED, Insert, Update, assign
from auctions.engine.events import OrderChanged, Party

Handler = Callable[[Batch, Any], None]

# An auction's row starts with these, and is filled in as the auction goes on.
BLANK: dict[str, object] = {
    "price": None,
    "direction": "",
    "duration_ms": None,
    "speed_bump_ms": None,
    "auto_confirm": False,
    "status": "running",
    "started_ns": None,
    "published": False,
    "algorithm": "",
    "client_side": "",
    "cause": "",
    "traded": 0,
    "cancelled": 0,
    "asked": "",
    "disclosed": False,
    "cover": "",
}
AUCTIONS = Insert(
    models.Auction,
    f"{RECORDED} key facility number symbol member itm reference quantity test {' '.join(BLANK)}",
)
AUCTION_END = Update(models.Auction, assign("status ended_ns last_sequence cause"), "key = %s")
PARTS = Insert(
    models.Participation,
    f"{OWNED} record_id facility auction symbol role itm reference bought sold cancelled size dealt_itm user",
    "(record_id, member, account, role) "
    "DO UPDATE SET bought = held.bought + excluded.bought, sold = held.sold + excluded.sold, "
    "size = CASE WHEN excluded.size > held.size THEN excluded.size ELSE held.size END",
)


@dataclass(frozen=True)
class FacilityRegister:
    # A handler for each of the facility's events, or None where it leaves no row.
    handlers: dict[type, Handler | None]
    # The role in which each kind of `Party` takes part.
    roles: dict[str, str]


class InstrumentEvent(Protocol):
    @property
    def at_ns(self) -> int: ...
    @property
    def symbol(self) -> str: ...


def open_auction(
    batch: Batch,
    event: InstrumentEvent,
    facility: str,
    number: int,
    party: Party | OrderChanged,
    reference: str | None = None,
    **terms: object,
) -> None:
    """`terms` are values for the columns in `BLANK`."""
    who = (party.member, party.itm, reference or party.id)
    test = batch.terms.product_of(event.symbol).test
    named = (auction_key(facility, number), facility, number, event.symbol)
    batch.record(AUCTIONS, event.at_ns, *named, *who, party.quantity, test, *(BLANK | terms).values())


def take_part(
    batch: Batch,
    event: InstrumentEvent,
    facility: str,
    number: int,
    party: Party | OrderChanged,
    role: str,
    lots: tuple[int, int] = (0, 0),
) -> None:
    """`lots` are added to what the account has bought and sold in this role."""
    named = (auction_key(facility, number), facility, number, event.symbol)
    part = (role, party.itm, party.id, *lots, 0, party.quantity, party.itm, batch.user_of(party.itm))
    batch.record_for(PARTS, event.at_ns, party.member, party.account, *named, *part)


def end_auction(batch: Batch, event: InstrumentEvent, facility: str, number: int, cause: str) -> None:
    batch.update(AUCTION_END, "ended", event.at_ns, batch.sequence, cause, auction_key(facility, number))
