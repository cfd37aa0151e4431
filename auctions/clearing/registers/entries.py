"""Which register each part of a journal entry goes to."""

from datetime import date

import msgspec

from auctions.clearing import models
from auctions.clearing.models.base import moment
from auctions.clearing.registers import (
    allocations,
    announcements,
    auctions,
    collateral,
    fees,
    outgoing,
    trading,
)
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities import REGISTERS
from auctions.clearing.registers.facilities.base import Handler
from auctions.clearing.registers.index import index
from auctions.clearing.registers.tables import RECORDED, Insert
from auctions.clearing.terms import Kept, code_of, kind_of
from auctions.engine import events
from auctions.engine.answers import Reject
from auctions.engine.inputs import BookCash, Define, Restart, Submission
from auctions.engine.records.post_trade import GiveUpEnded, GiveUpOffered, LotsMoved
from auctions.engine.reference import Account, Withdrawal
from auctions.sequencer.entries import Entry

DAYS = Insert(models.TradingDay, "day sequence", "(day) DO NOTHING")
EDITIONS = Insert(models.Edition, f"{RECORDED} number upgrade")
DEFINITIONS = Insert(models.Definition, f"{RECORDED} kind code spec")


def _start_day(batch: Batch, day: date) -> None:
    batch.day = day.isoformat()
    batch.insert(DAYS, batch.day, batch.sequence)


# The events that belong to no facility. An empty tuple says that one leaves no row.
HANDLERS: dict[type, tuple[Handler, ...]] = {
    events.OrderChanged: (trading.order_changed,),
    events.LevelChanged: (),
    events.Trade: (trading.traded, auctions.traded, fees.traded, outgoing.traded),
    events.TradePublished: (announcements.trade_published, outgoing.trade_published),
    events.TradeCancelled: (
        trading.trade_cancelled,
        auctions.trade_cancelled,
        fees.trade_cancelled,
        outgoing.trade_cancelled,
    ),
    events.PositionClosed: (trading.position_closed, outgoing.position_closed),
    LotsMoved: (allocations.lots_moved, outgoing.lots_moved),
    GiveUpOffered: (allocations.give_up_offered,),
    GiveUpEnded: (allocations.give_up_ended,),
    events.MarketChanged: (),
    events.KillSwitchUsed: (),
    events.PermissionsChanged: (),
    events.EditionStarted: (lambda batch, began: batch.record(EDITIONS, began.at_ns, began.edition, True),),
    events.RulesChanged: (),
    events.CashBooked: (collateral.cash_booked,),
    events.MarginCall: (collateral.margin_call,),
    events.ExitDeferred: (),
    events.ProtectionChanged: (),
    events.ProtectionTripped: (),
    events.DayStarted: (lambda batch, started: _start_day(batch, started.day),),
}
for _register in REGISTERS.values():
    for _event, _handler in _register.handlers.items():
        HANDLERS[_event] = HANDLERS.get(_event, ()) + ((_handler,) if _handler else ())


def enter(batch: Batch, entry: Entry) -> None:
    batch.sequence, batch.time_ns, batch.events = entry.sequence, entry.time_ns, entry.events
    batch.submission = entry.input if isinstance(entry.input, Submission) else None
    if not batch.day:
        _start_day(batch, moment(entry.time_ns).date())
        if isinstance(entry.input, Restart) and entry.input.edition:
            batch.record(EDITIONS, entry.time_ns, entry.input.edition, False)
    if isinstance(entry.input, Define) and not isinstance(entry.answer, Reject):
        _define(batch, entry.input, entry.time_ns)
    elif isinstance(entry.input, BookCash) and not isinstance(entry.answer, Reject):
        collateral.booking_accepted(batch, entry.input)
    for event in entry.events:
        for handler in HANDLERS.get(type(event), ()):
            handler(batch, event)
    index(batch, entry)


def _define(batch: Batch, define: Define, at_ns: int) -> None:
    for spec in define.definitions:
        if isinstance(spec, Withdrawal) and spec.kind == "account":
            # A retired account is offered no more streams, which the scorecards need to know.
            account = batch.terms.find(Account, spec.code)
            spec = msgspec.structs.replace(account, lp=False) if account else spec
        if isinstance(spec, Account):
            collateral.account_defined(batch, spec)
        if isinstance(spec, Kept):
            batch.terms.define(spec)
            batch.record(
                DEFINITIONS, at_ns, kind_of(type(spec)), code_of(spec), msgspec.json.encode(spec).decode()
            )
