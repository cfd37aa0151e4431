"""Execution reports on orders, responses, crosses and trades."""

from collections.abc import Iterable, Sequence

from auctions.engine.commands import Amend, Cancel, Command, RCross, Rfc
from auctions.feeds import messages as m
from auctions.fix.dialect.orders import EXECUTION_REPORT
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.protocol.store import Ledger
from auctions.fix.reports.tickets import Key, Tickets, key_of

_FACILITIES = {"order": "book", "response": "rfc", "rfc": "rfc", "cross": "rcross"}
_EXEC_TYPES = {"new": "new", "started": "new", "amended": "replaced", "released": "restated"}


def status_of(order: m.OrderReport) -> str:
    if order.status == "working":
        return "partially_filled" if order.filled else "new"
    return "done" if order.cause == "unmatched" else order.status


class Executions:
    def __init__(self, ledger: Ledger) -> None:
        self.tickets = Tickets(ledger)
        self.working: dict[Key, m.OrderReport] = {}
        self._ledger = ledger
        self._count = 0

    def resume(self, orders: Iterable[m.OrderReport]) -> None:
        self.working = {key_of(order): order for order in orders}

    def exec_id(self) -> str:
        """Made of nothing but this session's own counts: a venue-wide number would betray hidden activity."""
        self._count += 1
        return f"{now_ms()}-{self._ledger.next_out}-{self._count}"

    def reports(self, told: Sequence[m.Message], command: Command | None) -> dict[int, Message]:
        """By position in `told`, which is one journal entry's news.

        The feed gives a fill and then the order's new state. FIX says both in one report, and says in an
        RFC's last fill what is unmatched, so each fill is joined to the state that follows it.
        """
        reports: dict[int, Message] = {}
        fills: dict[Key, list[tuple[int, m.Fill]]] = {}
        for position, news in enumerate(told):
            if isinstance(news, m.Fill) and news.facility == "rfs":
                reports[position] = self._stream_fill(news)
            elif isinstance(news, m.Fill):
                fills.setdefault(key_of(news), []).append((position, news))
            elif isinstance(news, m.FillCancelled):
                reports[position] = self._cancelled_fill(news)
            elif isinstance(news, m.OrderReport):
                key = key_of(news)
                for earlier, fill in (own := fills.pop(key, [])):
                    reports[earlier] = self._fill(fill, news)
                if not own:
                    reports[position] = self._change(news, command)
                if news.status in ("working", "queued"):
                    self.working[key] = news
                else:
                    self.working.pop(key, None)
                    self.tickets.close(key)
        return reports

    def status(self, order: m.OrderReport, **answering: object) -> Message:
        return EXECUTION_REPORT(**self._state(order) | answering, ExecID=self.exec_id(), ExecType="status")

    def _state(self, order: m.OrderReport) -> Fields:
        ticket = self.tickets[key_of(order)]
        in_rfc = order.kind in ("rfc", "response")
        suffix = f":{order.side[0].upper()}" if order.kind == "rfc" else ""
        return {
            "OrderID": f"{order.itm}:{order.id}{suffix}",
            "ClOrdID": ticket.client_id,
            "CrossID": order.id if order.kind == "rfc" else ticket.cross_id,
            "OrdStatus": status_of(order),
            "TradingMnemonic": order.itm,
            "Account": order.account,
            "Symbol": order.symbol,
            "Side": order.side,
            "OrderQty": order.quantity,
            "OrdType": "limit",
            "Price": order.price,
            "TimeInForce": order.tif,
            "LeavesQty": 0 if order.status == "cancelled" and not in_rfc else order.leaves,
            "CumQty": order.filled,
            "AvgPx": ticket.average_price,
            "TransactTime": order.at_ms,
            "Facility": _FACILITIES[order.kind],
            "AuctionNumber": order.auction,
        }

    def _change(self, order: m.OrderReport, command: Command | None) -> Message:
        key, replaced = key_of(order), None
        if order.cause == "new" and isinstance(command, RCross):
            self.tickets.join_cross(key, command.id)
        elif order.cause == "new" and isinstance(command, Rfc):
            self.tickets.open_side(key)
        asked = order.cause in ("amended", "requested")
        if asked and isinstance(command, Amend | Cancel) and command.target == order.id:
            replaced = self.tickets[key].client_id
            self.tickets.rename(key, command.id)
        state = self._state(order)
        exec_type = _EXEC_TYPES[order.cause] if order.status == "working" else state["OrdStatus"]
        reason = None if order.cause in ("new", "amended") else order.cause
        return EXECUTION_REPORT(
            ExecID=self.exec_id(), ExecType=exec_type, **state, OrigClOrdID=replaced, Reason=reason
        )

    def _fill(self, fill: m.Fill, order: m.OrderReport) -> Message:
        self.tickets.add_fill(fill)
        state = self._state(order) | _trade(fill)
        if fill.filled < order.filled:
            state["OrdStatus"] = "partially_filled"
        return EXECUTION_REPORT(ExecID=_fill_id(fill), ExecType="trade", **state)

    def _stream_fill(self, fill: m.Fill) -> Message:
        return EXECUTION_REPORT(ExecID=_fill_id(fill), ExecType="trade", **_alone(fill) | _trade(fill))

    def _cancelled_fill(self, news: m.FillCancelled) -> Message:
        fill = news.fill
        state = _alone(fill) | _trade(fill)
        if (order := self.working.get(key_of(fill))) is not None:
            state |= self._state(order)
        state |= {"ExecRefID": _fill_id(fill), "TransactTime": news.at_ms, "Text": news.reason}
        return EXECUTION_REPORT(ExecID=f"{_fill_id(fill)}-X", ExecType="trade_cancelled", **state)


def _fill_id(fill: m.Fill) -> str:
    return f"{fill.trade}-{fill.side[0].upper()}"


def _alone(fill: m.Fill) -> Fields:
    """The state of what made a fill, as far as the fill itself tells it."""
    suffix = f":{fill.side[0].upper()}" if fill.facility == "rfc" and fill.step else ""
    return {
        "OrderID": f"{fill.itm}:{fill.id}{suffix}",
        "ClOrdID": fill.id,
        "OrdStatus": "partially_filled" if fill.leaves else "filled",
        "TradingMnemonic": fill.itm,
        "Account": fill.account,
        "Symbol": fill.symbol,
        "Side": fill.side,
        "OrderQty": fill.filled + fill.leaves,
        "AvgPx": fill.price,
        "TransactTime": fill.at_ms,
    }


def _trade(fill: m.Fill) -> Fields:
    legs = [{"LegSymbol": leg.symbol, "LegPrice": leg.price, "LegQty": leg.quantity} for leg in fill.legs]
    return {
        "LastQty": fill.quantity,
        "LastPx": fill.price,
        "LeavesQty": fill.leaves,
        "CumQty": fill.filled,
        "Facility": fill.facility,
        "StreamID" if fill.facility == "rfs" else "AuctionNumber": fill.auction,
        "TrdMatchID": fill.trade,
        "AllocationStep": fill.step,
        "LargeInScale": fill.large_in_scale or None,
        "TestTrade": fill.test or None,
        "NoLegs": legs or None,
    }
