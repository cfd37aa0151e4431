"""Which register each part of a journal entry goes to."""

from collections.abc import Callable
from datetime import date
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
from auctions.engine.reference import Account, Withdrawal
from auctions.sequencer.entries import Entry

DAYS = Insert(models.TradingDay, "day sequence", "(day) DO NOTHING")
DEFINITIONS = Insert(models.Definition, f"{RECORDED} kind code spec")


def _start_day(batch: Batch, day: date) -> None:
    batch.day = day.isoformat()
    batch.insert(DAYS, batch.day, batch.sequence)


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
    events.DayStarted: (lambda batch, started: _start_day(batch, started.day),),
}


def enter(batch: Batch, entry: Entry) -> None:
    batch.sequence, batch.time_ns = entry.sequence, entry.time_ns
    if not batch.day:
        _start_day(batch, moment(entry.time_ns).date())
    if isinstance(entry.input, Define) and not isinstance(entry.answer, Reject):
        _define(batch, entry.input, entry.time_ns)
    for event in entry.events:
        for handler in HANDLERS.get(type(event), ()):
            handler(batch, event)
    index(batch, entry)


def _define(batch: Batch, define: Define, at_ns: int) -> None:
    for spec in define.definitions:
        if isinstance(spec, Withdrawal) and spec.kind == "account":
            # Its member hears of no more streams on its behalf.
            account = batch.terms.find(Account, spec.code)
            spec = msgspec.structs.replace(account, lp=False) if account else spec
        if isinstance(spec, Kept):
            batch.terms.define(spec)
            batch.record(
                DEFINITIONS, at_ns, kind_of(type(spec)), code_of(spec), msgspec.json.encode(spec).decode()
            )
