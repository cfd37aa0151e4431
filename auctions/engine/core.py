"""The engine's one entrance."""

from collections.abc import Callable
from typing import Any, Self

from auctions.engine import (
    commands,
    definitions,
    ids,
    inputs,
    operations,
    orders,
    penalties,
    quotes,
    rcross,
    rfc,
    rfs,
    snapshots,
    streams,
    sweeps,
)
from auctions.engine.answers import Ack, Answer, Refusal
from auctions.engine.commands import RCross
from auctions.engine.deadlines import Key
from auctions.engine.events import Event
from auctions.engine.inputs import Input, Refused, Restart, Submission, Tick
from auctions.engine.market import Market
from auctions.engine.state import Sender

# A handler refuses by raising. It returns an answer only if that carries the number of an auction.
_COMMANDS: dict[type, Callable[[Market, Sender, Any], Ack | None]] = {
    commands.Order: orders.place,
    commands.Amend: orders.amend,
    commands.Cancel: orders.cancel,
    commands.MassCancel: sweeps.mass_cancel,
    commands.Rfc: rfc.submit,
    commands.RfcResponse: rfc.respond,
    commands.Rfq: rcross.request_quotes,
    RCross: rcross.submit,
    commands.RfsOpen: rfs.open_stream,
    commands.RfsQuote: rfs.quote,
    commands.RfsQuoteCancel: rfs.cancel_quote,
    commands.RfsAccept: rfs.accept,
    commands.RfsConfirm: rfs.answer_last_look,
    commands.RfsDecline: rfs.answer_last_look,
    commands.RfsClose: rfs.close_stream,
}

_INSTRUCTIONS: dict[type, Callable[[Market, Any], None]] = {
    inputs.Tick: lambda market, tick: None,
    inputs.Restart: operations.restart,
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
        # A period of 0 ends within the command that started it.
        if deadlines.next_ns is not None and deadlines.next_ns <= time_ns:
            self._advance(time_ns)
        return answer, events

    def _submit(self, item: Submission) -> Answer:
        market, command = self.market, item.command
        command_id = command.id
        try:
            itm = market.itms.get(item.itm)
            if itm is None or itm.member not in market.members:
                raise Refusal("unknown_itm", f"The ITM {item.itm} is not active at this venue.")
            used = market.used_ids[itm.code]
            if command_id in used:
                return ids.first_answer(used, command)
            if type(command) is RCross:
                ids.check_sides(used, command)
            if market.suspended or market.kill_switches:
                self._check_not_barred(itm.member, itm.code)
            sender = Sender(itm.member, itm.code, item.accounts, item.session, item.draw)
            numbered = _COMMANDS[type(command)](market, sender, command)
        except Refusal as refusal:
            return refusal.answer(command_id)
        if item.session is not None:
            market.sessions.add(item.session)
        if numbered is None:
            used[command_id] = ids.pack(command)
            return Ack(command_id)
        used[command_id] = record = ids.pack((command, numbered))
        if type(command) is RCross:
            used[command.buy.id] = used[command.sell.id] = record
        return numbered

    def _check_not_barred(self, member: str, itm: str) -> None:
        if self.market.barred("member", member):
            raise Refusal("suspended", f"Member {member} is suspended, or its kill switch is on.")
        if self.market.barred("itm", itm):
            raise Refusal("suspended", f"The ITM {itm} is suspended, or its kill switch is on.")

    def _instruct(self, item: Input) -> Answer:
        if isinstance(item, Refused):
            return item.reject
        try:
            _INSTRUCTIONS[type(item)](self.market, item)
        except Refusal as refusal:
            return refusal.answer(None)
        return Ack(None)

    def _advance(self, time_ns: int, outage_ns: int = 0) -> None:
        market, deadlines = self.market, self.market.deadlines
        while deadlines.next_ns is not None and deadlines.next_ns <= time_ns:
            due_ns, key = deadlines.pop()
            market.now_ns = max(market.now_ns, due_ns)
            self._fire(due_ns, key, outage_ns)

    def _fire(self, due_ns: int, key: Key, outage_ns: int) -> None:
        market = self.market
        kind, name, number = key
        match kind:
            case "rfc":
                rfc.end_period(market, name)
            case "cross":
                rcross.end_state(market, name)
            case "stream":
                streams.run_out(market, market.streams[number])
            case "bid" | "ask":
                quotes.expire(market, number, kind, name)
            case "last_look":
                streams.lapse(market, number, outage_ns)
            case "publish":
                streams.publish(market, number)
            case "decay":
                penalties.decay(market, name, due_ns)
            case "close":
                operations.close(market, name)
