"""What a session knows that a FIX message takes for granted."""

from collections.abc import Iterable
from typing import TypeVar

from auctions.feeds.messages import OrderReport
from auctions.feeds.view import View
from auctions.fix.facilities.base import Tracker
from auctions.fix.reports.reporter import Reporter
from auctions.fix.reports.tickets import SIDES, key_of

T = TypeVar("T", bound=Tracker)


class Context:
    def __init__(self, itm: str, reporter: Reporter) -> None:
        # The targets of replaces that are not yet answered, since the next message may already name one.
        self.replacing: dict[str, str] = {}
        self._itm = itm
        self._reporter = reporter
        self._executions = reporter.executions

    def view(self) -> View:
        return self._reporter.view()

    def tracker(self, kind: type[T]) -> T:
        return next(each for each in self._reporter.trackers if isinstance(each, kind))

    def order(self, client_id: str, sides: Iterable[str] = SIDES) -> OrderReport | None:
        """What the client calls `client_id`, whether it is working or finished today."""
        return self._executions.find(self._itm, self.replacing.get(client_id, client_id), sides)

    def target(self, client_id: str) -> str:
        """The venue's id for what the client calls `client_id`."""
        order = self.order(client_id)
        return order.id if order else self.replacing.get(client_id, client_id)

    def working(self, client_id: str, sides: Iterable[str] = ("buy", "sell")) -> OrderReport | None:
        order = self.order(client_id, sides)
        return order if order and key_of(order) in self._executions.working else None

    def is_two_sided(self, order: OrderReport) -> bool:
        return self._executions.kind_of(order).two_sided

    def cancelled_lots(self, client_id: str) -> int:
        order = self.working(client_id)
        return self._executions.tickets[key_of(order)].cancelled_lots if order else 0

    def accounts(self) -> set[str]:
        return set(self._reporter.account_kinds)

    def account_kind(self, account: str) -> str | None:
        return self._reporter.account_kinds.get(account)

    def stream_symbol(self, stream: int) -> str | None:  # Kept from 1.0.0.
        return self._reporter.streams.get(stream)
