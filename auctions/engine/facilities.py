"""Every facility. Shared code calls their hooks in this order, which is part of the journal's format."""

from auctions.engine import block, block_rfq, book_facility, rcross, rfc, rfs
from auctions.engine.events import FacilityCode, OrderKind
from auctions.engine.facility import Facility, OrderHandling

_ALL = (
    book_facility.FACILITY,
    rfc.FACILITY,
    rcross.FACILITY,
    rfs.FACILITY,
    block.FACILITY,
    block_rfq.FACILITY,
)

FACILITIES: dict[FacilityCode, Facility] = {facility.code: facility for facility in _ALL}
AUCTIONS: dict[FacilityCode, Facility] = {each.code: each for each in _ALL if each.number_field is not None}
PUBLIC: tuple[FacilityCode, ...] = tuple(facility.code for facility in _ALL if facility.public)

ORDER_KINDS: dict[OrderKind, OrderHandling] = {
    kind: handling for facility in _ALL for kind, handling in facility.order_kinds.items()
}
FACILITY_OF_ORDER: dict[OrderKind, Facility] = {kind: each for each in _ALL for kind in each.order_kinds}
INITIATING_KINDS = frozenset(kind for kind, handling in ORDER_KINDS.items() if handling.initiates)
