"""Which register each part of a journal entry goes to."""

from collections.abc import Callable
from typing import Any

import msgspec

from auctions.clearing import models
from auctions.clearing.models.base import moment
from auctions.clearing.registers import auctions, trading
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.index import index
from auctions.clearing.registers.tables import RECORDED, Insert
from auctions.clearing.terms import Kept, code_of, kind_of
from auctions.engine import events
from auctions.engine.answers import Reject
from auctions.engine.inputs import Define
from auctions.sequencer.entries import Entry

DEFINITIONS = Insert(models.Definition, f"{RECORDED} kind code spec")


def _day_started(batch: Batch, started: events.DayStarted) -> None:
    batch.day = started.day.isoformat()


HANDLERS: dict[type, tuple[Callable[[Batch, Any], None], ...]] = {
    events.OrderChanged: (trading.order_changed, auctions.order_changed),
    events.Trade: (trading.traded, auctions.traded),
    events.TradeCancelled: (trading.trade_cancelled,),
    events.PositionClosed: (trading.position_closed,),
    events.RfcQueued: (auctions.rfc_queued,),
    events.RfcStarted: (auctions.rfc_started,),
    events.RfcEnded: (auctions.rfc_ended,),
    events.CrossOpened: (auctions.cross_opened,),
    events.CrossClosed: (auctions.cross_closed,),
    events.StreamOpened: (auctions.stream_opened,),
    events.QuotePlaced: (auctions.quote_placed,),
    events.QuoteRemoved: (auctions.quote_removed,),
    events.QuoteAccepted: (auctions.quote_accepted,),
    events.AcceptResolved: (auctions.accept_resolved,),
    events.StreamEnded: (auctions.stream_ended,),
    events.PenaltyChanged: (auctions.penalty_changed,),
    events.DayStarted: (_day_started,),
}


def enter(batch: Batch, entry: Entry) -> None:
    batch.sequence = entry.sequence
    if not batch.day:
        batch.day = moment(entry.time_ns).date().isoformat()
    if isinstance(entry.input, Define) and not isinstance(entry.answer, Reject):
        _define(batch, entry.input, entry.time_ns)
    for event in entry.events:
        for handler in HANDLERS.get(type(event), ()):
            handler(batch, event)
    index(batch, entry)


def _define(batch: Batch, define: Define, at_ns: int) -> None:
    for spec in define.definitions:
        if isinstance(spec, Kept):
            batch.terms.define(spec)
            batch.record(
                DEFINITIONS, at_ns, kind_of(type(spec)), code_of(spec), msgspec.json.encode(spec).decode()
            )
