"""Execution reports on orders, responses, crosses and trades."""

from collections.abc import Container, Iterable, Sequence

from msgspec.structs import replace

from auctions.engine.commands import Amend, Cancel, Command
from auctions.feeds import messages as m
from auctions.fix import parties
from auctions.fix.dialect.shared import EXECUTION_REPORT
from auctions.fix.facilities import FACILITIES
from auctions.fix.facilities.base import OrderKind
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.protocol.store import SessionState
from auctions.fix.reports.parts import exchange_fee
from auctions.fix.reports.tickets import SIDES, Key, Ticket, Tickets, key_of

_EXEC_TYPES = {"new": "new", "started": "new", "amended": "replaced"}
# The causes that end an order as done for the day, rather than as cancelled.
_DONE = frozenset(["unmatched"])


def status_of(order: m.OrderReport, done: Container[str] = _DONE) -> str:
    if order.status == "working":
        return "partially_filled" if order.filled else "new"
    return "done" if order.cause in done else order.status


class Executions:
    """With `strict`, a day order that the close ends is done for the day, as the standard has it."""

    def __init__(self, ledger: SessionState, strict: bool = False) -> None:
        self.tickets = Tickets(ledger)
        self.working: dict[Key, m.OrderReport] = {}
        # Replaces for no more than has filled, which went to the engine as cancels.
        self.reductions: set[str] = set()
        self._session_state = ledger
        self._done = _DONE | {"close"} if strict else _DONE
        self._count = 0
        self._kinds = {
            name: (facility.code, kind)
            for facility in FACILITIES.values()
            for name, kind in facility.order_kinds.items()
        }

    def resume(self, orders: Iterable[m.OrderReport]) -> None:
        self.working = {key_of(order): order for order in orders}

    def exec_id(self) -> str:
        """Made of nothing but this session's own counts: a venue-wide number would betray hidden activity."""
        self._count += 1
        return f"{now_ms()}-{self._session_state.next_out}-{self._count}"

    def kind_of(self, order: m.OrderReport) -> OrderKind:
        return self._kinds[order.kind][1]

    def find(self, itm: str, client_id: str, sides: Iterable[str] = SIDES) -> m.OrderReport | None:
        """By any of its ids. What is working comes before what has finished, and an id before an alias."""
        for order_id in (client_id, self.tickets.target(client_id)):
            for side in sides:
                if order := self.working.get((itm, order_id, side)):
                    return order
        for order_id in (client_id, self.tickets.finished_target(client_id)):
            for side in sides:
                if ticket := self.tickets.finished((itm, order_id, side)):
                    return ticket.order
        return None

    def report_entry(self, messages: Sequence[m.Message], command: Command | None) -> dict[int, Message]:
        """The reports on one journal entry, by position in `messages`.

        The feed gives a fill and then the order's new state. FIX says both in one report, and says in an
        RFC's last fill what is unmatched, so each fill is joined to the state that follows it.
        """
        reports: dict[int, Message] = {}
        fills: dict[Key, list[tuple[int, m.Fill]]] = {}
        for position, message in enumerate(messages):
            if isinstance(message, m.Fill):
                fills.setdefault(key_of(message), []).append((position, message))
            elif isinstance(message, m.FillCancelled):
                reports[position] = self._cancelled_fill(message)
            elif isinstance(message, m.OrderReport):
                order = self._as_reduced(message, command)
                for earlier, fill in (own := fills.pop(key_of(order), [])):
                    reports[earlier] = self._fill(fill, order)
                if not own:
                    reports[position] = self._change(order, command)
                self._record(order)
        for without_order in fills.values():
            made = self._lone_fills([fill for _, fill in without_order])
            reports.update(zip((position for position, _ in without_order), made, strict=True))
        return reports

    def reports(self, told: Sequence[m.Message], command: Command | None) -> dict[int, Message]:
        return self.report_entry(told, command)  # The name in 1.0.0.

    def status(self, order: m.OrderReport, **answering: object) -> Message:
        fields = self.state(order) | {"ExecID": self.exec_id(), "ExecType": "status"}
        if order.status == "cancelled":
            fields["Reason"] = order.cause
        return EXECUTION_REPORT(**fields | answering)

    def state(self, order: m.OrderReport) -> Fields:
        """An order that is working, or that finished today."""
        return self._state(order, self.tickets.latest(key_of(order)))

    def _state(self, order: m.OrderReport, ticket: Ticket) -> Fields:
        facility, kind = self._kinds[order.kind]
        facility = ticket.facility or facility
        suffix = f":{order.side[0].upper()}" if kind.two_sided else ""
        filled, status = order.filled - ticket.cancelled_lots, status_of(order, self._done)
        if not filled:
            status = {"partially_filled": "new", "filled": "cancelled"}.get(status, status)
        return {
            "OrderID": f"{order.itm}:{order.id}{suffix}",
            "ClOrdID": ticket.client_id,
            "CrossID": order.id if kind.two_sided else ticket.cross_id,
            "OrdStatus": status,
            "TradingMnemonic": order.itm,
            "Account": order.account,
            "Symbol": order.symbol,
            "Side": order.side,
            # Cancelled lots do not work again, so they leave the total too, unless that would leave none.
            "OrderQty": order.quantity - ticket.cancelled_lots or order.quantity,
            "OrdType": "limit",
            "Price": order.price,
            "TimeInForce": order.tif,
            "LeavesQty": 0 if order.status == "cancelled" and not kind.reports_unmatched else order.leaves,
            "CumQty": filled,
            "AvgPx": ticket.average_price,
            "TransactTime": order.at_ms,
            "Facility": facility,
            **FACILITIES[facility].numbered(order.auction),
        }

    def _record(self, order: m.OrderReport) -> None:
        if order.status in ("working", "queued"):
            self.working[key_of(order)] = order
            self.tickets.update(order)
        else:
            self.working.pop(key_of(order), None)
            self.tickets.finish(order)

    def _as_reduced(self, order: m.OrderReport, command: Command | None) -> m.OrderReport:
        if isinstance(command, Cancel) and command.id in self.reductions and command.target == order.id:
            return replace(order, quantity=order.filled, leaves=0, status="filled", cause="amended")
        return order

    def _change(self, order: m.OrderReport, command: Command | None) -> Message:
        key, replaced = key_of(order), None
        if order.cause == "new" and command is not None and (on_accepted := self.kind_of(order).on_accepted):
            on_accepted(self.tickets, key, command)
        asked = order.cause in ("amended", "requested")
        if asked and isinstance(command, Amend | Cancel) and command.target == order.id:
            replaced = self.tickets[key].client_id
            self.tickets.rename(key, command.id)
        state = self._state(order, self.tickets[key])
        exec_type = state["OrdStatus"]
        if order.status == "working" or order.cause == "amended":
            exec_type = _EXEC_TYPES.get(order.cause, "restated")
        reason = None if order.cause in ("new", "amended") else order.cause
        return EXECUTION_REPORT(
            ExecID=self.exec_id(), ExecType=exec_type, **state, OrigClOrdID=replaced, Reason=reason
        )

    def _fill(self, fill: m.Fill, order: m.OrderReport) -> Message:
        ticket = self.tickets.add_fill(fill)
        state = self._state(order, ticket) | _trade(fill)
        state |= {"LeavesQty": fill.leaves, "CumQty": fill.filled - ticket.cancelled_lots}
        if fill.filled < order.filled:
            state["OrdStatus"] = "partially_filled"
        return EXECUTION_REPORT(ExecID=_fill_id(fill), ExecType="trade", **state)

    def _lone_fills(self, fills: list[m.Fill]) -> list[Message]:
        """Trades that no order made, such as a stream's or a block's, as all the fills of one order.

        Its status can then be asked for as an order's can.
        """
        last, traded = fills[-1], sum(fill.quantity for fill in fills)
        quantity, reports = traded + last.leaves, []
        for fill in fills:
            ticket = self.tickets.add_fill(fill)
            totals = {"OrderQty": quantity, "CumQty": ticket.lots, "AvgPx": ticket.average_price}
            if fill is not last:
                totals |= {"OrdStatus": "partially_filled", "LeavesQty": quantity - ticket.lots}
            else:
                totals |= {"OrdStatus": "done" if last.leaves else "filled", "LeavesQty": 0}
            state = _from_fill(fill) | totals | _trade(fill)
            reports.append(EXECUTION_REPORT(ExecID=_fill_id(fill), ExecType="trade", **state))
        shared = ("at_ms", "itm", "id", "account", "symbol", "side", "price", "leaves", "auction")
        order = m.OrderReport(
            **{name: getattr(last, name) for name in shared},
            kind="order",
            quantity=quantity,
            filled=traded,
            tif="fak",
            status="cancelled" if last.leaves else "filled",
            cause="unmatched" if last.leaves else "traded",
        )
        self.tickets.finish(order, last.facility)
        return reports

    def _cancelled_fill(self, cancelled: m.FillCancelled) -> Message:
        fill = cancelled.fill
        ticket = self.tickets.cancel_fill(fill)
        order = ticket and (self.working.get(ticket.key) or ticket.order)
        state = self._state(order, ticket) if ticket and order else _from_fill(fill)
        state |= {"ExecRefID": _fill_id(fill), "TransactTime": cancelled.at_ms, "Text": cancelled.reason}
        exec_id = f"{_fill_id(fill)}-X"
        return EXECUTION_REPORT(ExecID=exec_id, ExecType="trade_cancelled", **state | _trade(fill))


def _fill_id(fill: m.Fill) -> str:
    return f"{fill.trade}-{fill.side[0].upper()}"


def _from_fill(fill: m.Fill) -> Fields:
    """The state of what made a fill, as far as the fill itself shows it."""
    # Only an auction's own sides are given the step.
    two_sided = fill.step and any(kind.two_sided for kind in FACILITIES[fill.facility].order_kinds.values())
    return {
        "OrderID": f"{fill.itm}:{fill.id}" + (f":{fill.side[0].upper()}" if two_sided else ""),
        "ClOrdID": fill.id,
        "OrdStatus": "partially_filled" if fill.leaves else "filled",
        "TradingMnemonic": fill.itm,
        "Account": fill.account,
        "Symbol": fill.symbol,
        "Side": fill.side,
        "OrderQty": fill.filled + fill.leaves,
        "LeavesQty": fill.leaves,
        "CumQty": fill.filled,
        "AvgPx": fill.price,
        "TransactTime": fill.at_ms,
    }


def _trade(fill: m.Fill) -> Fields:
    legs = [{"LegSymbol": leg.symbol, "LegPrice": leg.price, "LegQty": leg.quantity} for leg in fill.legs]
    return {
        "LastQty": fill.quantity,
        "LastPx": fill.price,
        "Facility": fill.facility,
        **FACILITIES[fill.facility].numbered(fill.auction),
        "TrdMatchID": fill.trade,
        "AllocationStep": fill.step,
        "LargeInScale": fill.large_in_scale or None,
        "TestTrade": fill.test or None,
        "NoLegs": legs or None,
        "NoPartyIDs": parties.of_codes(fill) or None,
        "NoMiscFees": None if fill.fee is None else [exchange_fee(fill.fee)],
    }
