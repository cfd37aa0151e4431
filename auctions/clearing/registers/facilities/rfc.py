"""RFCs in the registers."""

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities.base import FacilityRegister, end_auction, open_auction, take_part
from auctions.clearing.registers.tables import Update, assign
from auctions.engine import events

ROLES = {"rfc": "initiator", "response": "responder"}
RFC_QUEUE = Update(models.Auction, assign("published"), "key = %s")
RFC_START = Update(
    models.Auction,
    f"{assign('started_ns published algorithm client_side')}, "
    "status = CASE status WHEN 'queued' THEN 'running' ELSE status END",
    "key = %s",
)


def order_changed(batch: Batch, order: events.OrderChanged) -> None:
    if order.cause != "new" or order.auction is None or order.kind not in ROLES:
        return
    if order.kind == "rfc" and order.side == "buy":
        open_auction(batch, order, "rfc", order.auction, order, price=f"{order.price:f}", status="queued")
    take_part(batch, order, "rfc", order.auction, order, ROLES[order.kind])


def rfc_queued(batch: Batch, rfc: events.RfcQueued) -> None:
    batch.update(RFC_QUEUE, rfc.published, auction_key("rfc", rfc.auction))


def rfc_started(batch: Batch, rfc: events.RfcStarted) -> None:
    key = auction_key("rfc", rfc.auction)
    batch.update(RFC_START, rfc.at_ns, rfc.rules.publish, rfc.algorithm, rfc.client_side or "", key)


def rfc_ended(batch: Batch, rfc: events.RfcEnded) -> None:
    end_auction(batch, rfc, "rfc", rfc.auction, rfc.cause)


REGISTER = FacilityRegister(
    handlers={
        events.OrderChanged: order_changed,
        events.RfcQueued: rfc_queued,
        events.RfcStarted: rfc_started,
        events.RfcAllocated: None,
        events.RfcEnded: rfc_ended,
    },
    roles=ROLES,
)
