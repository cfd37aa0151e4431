"""Running a scenario, and its result."""

import random
from typing import Any

import msgspec

from auctions.engine.answers import Ack, Answer, Reject
from auctions.engine.core import Engine
from auctions.engine.events import Event, Trade
from auctions.engine.inputs import Define, Input, Refused, Submission, Tick
from auctions.engine.parsing import parse_command
from auctions.engine.scenario import Scenario, is_instruction, read_instruction
from auctions.engine.state import MS
from auctions.feeds.encoding import encode_json
from auctions.feeds.hub import Hub
from auctions.feeds.messages import Message
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer

HANDLES = ("block", "request", "give_up")


class Run:
    """A scenario, played to its end."""

    def __init__(self, scenario: Scenario) -> None:
        self.engine = Engine()
        self.log: list[tuple[int, Input, Answer, list[Event]]] = []
        self.feeds: dict[str, list[Message | Answer]] = {}
        self._hub = Hub(lambda: self.engine.market)
        self._seed = scenario.seed
        # One for each kind of command, so that a private one does not change an RFC's period.
        self._random = {"rfc": random.Random(scenario.seed)}
        self._answers: dict[str | None, Ack] = {}

        self.engine.apply(0, Define(tuple(scenario.setup.definitions())))
        for itm in self.engine.market.itms.values():
            viewer = Viewer(itm.member)
            self.feeds[itm.code] = [View(self.engine.market, viewer, 0).snapshot()]
            self._hub.subscribe(viewer, self.feeds[itm.code].extend)
        for step in scenario.steps:
            self._send(step)
        if scenario.until_ms is not None:
            self._apply(scenario.until_ms, Tick())

    def result(self) -> dict[str, Any]:
        market = self.engine.market
        events = (event for *_, caused in self.log for event in caused)
        return {
            "trades": [_trade(event) for event in events if isinstance(event, Trade)],
            "rejections": [
                {"id": answer.id, "reason": answer.reason}
                for _, _, answer, _ in self.log
                if isinstance(answer, Reject)
            ],
            "book": {
                symbol: {"bids": list(book.bids.depth()), "asks": list(book.asks.depth())}
                for symbol, book in market.books.items()
                if book.bids.best is not None or book.asks.best is not None
            },
            "penalty_points": {account: record.points for account, record in market.penalties.items()},
            "positions": market.collateral.all_positions(),
            "feeds": self.feeds,
        }

    def _send(self, step: dict[str, Any]) -> None:
        at_ms = step["at_ms"]
        due_ns = self.engine.next_deadline_ns
        if due_ns is not None and due_ns <= at_ms * MS:
            self._apply(at_ms, Tick())
        if is_instruction(step):
            read = read_instruction(step)
            self._apply(at_ms, read.instruction(), read.id)
            return
        itm = step["itm"]
        command = parse_command(
            {
                name: self._resolved(name, value)
                for name, value in step.items()
                if name not in ("at_ms", "itm")
            }
        )
        if isinstance(command, Reject):
            self._apply(at_ms, Refused(itm, command))
        else:
            draw = self._draw(step["type"]) if command.needs_draw else 0
            self._apply(at_ms, Submission(itm, command, draw=draw))

    def _draw(self, kind: str) -> int:
        if kind not in self._random:
            self._random[kind] = random.Random(f"{self._seed} {kind}")
        return self._random[kind].getrandbits(53)

    def _resolved(self, name: str, value: Any) -> Any:
        """In a field that takes a handle, `"@x"` stands for the one that step `x` was answered with."""
        if name in HANDLES and isinstance(value, str) and value.startswith("@"):
            return getattr(self._answers.get(value[1:]), name, None) or value
        return value

    def _apply(self, at_ms: int, item: Input, step_id: str | None = None) -> None:
        answer, events = self.engine.apply(at_ms * MS, item)
        if step_id is not None:
            answer = msgspec.structs.replace(answer, id=step_id)
        if isinstance(answer, Ack) and any(getattr(answer, name) for name in HANDLES):
            self._answers[answer.id] = answer
        self.log.append((at_ms, item, answer, events))
        if isinstance(item, Submission | Refused):
            self.feeds[item.itm].append(answer)
        self._hub.publish(len(self.log), events)


def as_json(result: dict[str, Any]) -> str:
    return encode_json(result).decode()


def _trade(trade: Trade) -> dict[str, Any]:
    row: dict[str, Any] = {
        "at_ms": trade.at_ns // MS,
        "symbol": trade.symbol,
        "price": trade.price,
        "quantity": trade.quantity,
        "buyer": trade.buy.account,
        "seller": trade.sell.account,
    }
    if trade.legs:
        row["legs"] = [
            {"symbol": leg.symbol, "price": leg.price, "quantity": leg.quantity} for leg in trade.legs
        ]
    return row
