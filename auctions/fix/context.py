"""What a session knows that a FIX message takes for granted."""

from collections.abc import Iterable

from auctions.feeds.messages import OrderReport
from auctions.fix.reports.reporter import Reporter


class Context:
    def __init__(self, itm: str, reporter: Reporter) -> None:
        # The targets of replaces that are not yet answered, since the next message may already name one.
        self.replacing: dict[str, str] = {}
        self._itm = itm
        self._reporter = reporter

    def target(self, client_id: str) -> str:
        """The venue's id for what the client calls `client_id`."""
        if self._find(client_id):
            return client_id
        return self.replacing.get(client_id) or self._reporter.executions.tickets.target(client_id)

    def working(self, client_id: str, sides: Iterable[str] = ("buy", "sell")) -> OrderReport | None:
        return self._find(self.target(client_id), sides)

    def stream_symbol(self, stream: int) -> str | None:
        return self._reporter.streams.get(stream)

    def account_kind(self, account: str) -> str | None:
        return self._reporter.account_kinds.get(account)

    def _find(self, order_id: str, sides: Iterable[str] = ("buy", "sell")) -> OrderReport | None:
        working = self._reporter.executions.working
        return next(filter(None, (working.get((self._itm, order_id, side)) for side in sides)), None)
