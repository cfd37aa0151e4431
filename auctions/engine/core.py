"""The engine's entry point: it dispatches each command, instruction and deadline."""

from collections.abc import Callable
from typing import Any, Self

from auctions.engine import (
    cancellations,
    definitions,
    editions,
    give_ups,
    ids,
    inputs,
    money,
    operations,
    penalties,
    post_trade,
    protection,
    publication,
    snapshots,
)
from auctions.engine.answers import Ack, Answer, Refusal
from auctions.engine.commands import MassCancel, Protection, ProtectionReset
from auctions.engine.deadlines import Due
from auctions.engine.events import Event
from auctions.engine.facilities import FACILITIES
from auctions.engine.facility import CommandHandler, DeadlineHandler
from auctions.engine.inputs import Input, Refused, Restart, Submission, Tick
from auctions.engine.market import Market
from auctions.engine.records.base import DeadlineKind
from auctions.engine.records.post_trade import Allocate, GiveUpDecline, TakeUp
from auctions.engine.state import Sender

COMMANDS: dict[type, CommandHandler] = {
    MassCancel: cancellations.mass_cancel,
    Protection: protection.configure,
    ProtectionReset: protection.reset,
    Allocate: post_trade.allocate,
    TakeUp: give_ups.take_up,
    GiveUpDecline: give_ups.decline,
    **{kind: handler for facility in FACILITIES.values() for kind, handler in facility.commands.items()},
}

DEADLINES: dict[DeadlineKind, DeadlineHandler] = {
    "decay": lambda market, due: penalties.decay(market, due.name, due.due_ns),
    "deferred": lambda market, due: publication.publish(market, due.name),
    "unfreeze": protection.end_freeze,
    "close": lambda market, due: operations.close(market, due.name),
    **{kind: handler for facility in FACILITIES.values() for kind, handler in facility.deadlines.items()},
}

INSTRUCTIONS: dict[type, Callable[[Market, Any], None]] = {
    inputs.Tick: lambda market, tick: None,
    inputs.Restart: operations.take_lead,
    inputs.NewDay: operations.start_day,
    inputs.SessionChange: operations.change_session,
    inputs.Define: definitions.define,
    inputs.Disconnect: operations.disconnect,
    inputs.ReferenceBbo: operations.feed_bbo,
    inputs.Halt: operations.halt,
    inputs.KillSwitch: operations.use_kill_switch,
    inputs.LiftPenalty: operations.lift_penalty,
    inputs.CancelTrade: operations.cancel_trade,
    inputs.ClosePositions: operations.close_positions,
    inputs.BookCash: money.book_cash,
    inputs.Greeks: protection.take_greeks,
}


class Engine:
    def __init__(self, market: Market | None = None) -> None:
        self.market = market or Market()

    @classmethod
    def load(cls, data: bytes) -> Self:
        return cls(snapshots.load(data))

    def dump(self) -> bytes:
        return snapshots.dump(self.market)

    @property
    def next_deadline_ns(self) -> int | None:
        return self.market.deadlines.next_ns

    def apply(self, time_ns: int, item: Input) -> tuple[Answer, list[Event]]:
        market = self.market
        events = market.events = []
        deadlines = market.deadlines
        if time_ns < market.now_ns:
            time_ns = market.now_ns
        # A restart cancels auctions whatever deadlines passed while nobody could answer them.
        if deadlines.next_ns is not None and deadlines.next_ns <= time_ns and type(item) is not Restart:
            self._advance(time_ns, item.outage_ns if type(item) is Tick else 0)
        market.now_ns = time_ns
        answer = self._submit(item) if type(item) is Submission else self._instruct(item)
        if market.protections_due:
            protection.check_limits(market)
        # A period of 0 ends within the command that started it.
        if deadlines.next_ns is not None and deadlines.next_ns <= time_ns:
            self._advance(time_ns)
        if market.collateral.to_review:
            money.review_margin(market)
        return answer, events

    def _submit(self, item: Submission) -> Answer:
        market, command = self.market, item.command
        command_id = command.id
        try:
            itm = market.itms.get(item.itm)
            if itm is None or itm.member not in market.members:
                raise Refusal("unknown_itm", f"The ITM {item.itm} is not active at this venue.")
            used = market.used_ids[itm.code]
            confined = item.accounts
            if confined is not None and not editions.keeps_confined_senders_apart(market):
                confined = None
            if command_id in used:
                return ids.first_answer(used, command, confined)
            if market.mass_quotes:
                ids.check_not_a_quote(market.working[itm.code], command)
            if command.parts_with_ids:
                ids.check_sides(used, command)
            if market.suspended or market.kill_switches:
                self._check_not_barred(itm.member, itm.code)
            sender = Sender(itm.member, itm.code, item.accounts, item.session, item.draw)
            numbered = COMMANDS[type(command)](market, sender, command)
        except Refusal as refusal:
            return refusal.answer(command_id)
        if item.session is not None:
            market.sessions.add(item.session)
        if numbered is None and confined is None:
            used[command_id] = ids.pack(command)
            return Ack(command_id)
        answer = numbered or Ack(command_id)
        used[command_id] = record = ids.pack_long(command, answer, confined)
        for part in command.parts_with_ids:
            used[getattr(command, part).id] = record
        return answer

    def _check_not_barred(self, member: str, itm: str) -> None:
        if self.market.barred("member", member):
            raise Refusal("suspended", f"Member {member} is suspended, or its kill switch is on.")
        if self.market.barred("itm", itm):
            raise Refusal("suspended", f"The ITM {itm} is suspended, or its kill switch is on.")

    def _instruct(self, item: Input) -> Answer:
        if isinstance(item, Refused):
            return item.reject
        try:
            INSTRUCTIONS[type(item)](self.market, item)
        except Refusal as refusal:
            return refusal.answer(None)
        return Ack(None)

    def _advance(self, time_ns: int, outage_ns: int = 0) -> None:
        market, deadlines = self.market, self.market.deadlines
        while deadlines.next_ns is not None and deadlines.next_ns <= time_ns:
            due_ns, (kind, name, number) = deadlines.pop()
            market.now_ns = max(market.now_ns, due_ns)
            DEADLINES[kind](market, Due(name, number, due_ns, outage_ns))
            if market.protections_due:
                protection.check_limits(market)
