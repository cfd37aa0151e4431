"""Which of a member's news one session is sent, and which of that is kept for a resend.

What the member may know at all was settled by the feeds. This only divides it among the member's sessions.
"""

from collections.abc import Callable, Sequence

from auctions.engine.commands import Command
from auctions.feeds import messages as m
from auctions.feeds.view import View
from auctions.fix.protocol.session import Session
from auctions.fix.reports import answers, notices, streams
from auctions.fix.reports.books import Books
from auctions.fix.reports.crosses import CrossWindows
from auctions.fix.reports.executions import Executions

# The record of what became of the member's own business. The rest is of no use once its moment has passed.
_KEPT = (
    m.RfsRequested,
    m.RfsQuoted,
    m.RfsQuoteRemoved,
    m.RfsNoTrade,
    m.Penalty,
    m.KillSwitchNotice,
    m.PositionClosed,
)
_OF_AN_ITM = (m.OrderReport, m.Fill, m.RfsRequested, m.RfsQuoted, m.RfsQuoteRemoved, m.RfsLastLook)
_EXECUTIONS = (m.OrderReport, m.Fill, m.FillCancelled)
_MARKET_DATA = (m.BookLevel, m.PublicTrade, m.PublicTradeCancelled)


class Reporter:
    def __init__(self, session: Session, view: Callable[[], View], drop_copy: bool) -> None:
        self.executions = Executions(session.ledger)
        self.books = Books(view)
        self.streams: dict[int, str] = {}
        self.account_kinds: dict[str, str] = {}
        self._windows = CrossWindows()
        self._session = session
        self._view = view
        self._itm = session.route.client
        self._drop_copy = drop_copy

    def greet(self) -> None:
        """Take in what is working, and say what is going on."""
        view = self._view()
        self.executions.resume(order for order in view.orders() if self._concerns_session(order))
        self.account_kinds = {each.account: each.kind for each in view.accounts()}
        for news in self._windows.in_order([*view.markets(), *view.auctions()]):
            if isinstance(news, m.RfsRequested):
                self.streams[news.stream] = news.symbol
            elif not isinstance(news, _KEPT) and self._concerns_session(news):
                self._tell(news, live=True)

    def report(self, told: Sequence[m.Message], command: Command | None, live: bool = True) -> None:
        """One journal entry's news. `command` is given if this session's own command caused it."""
        if command is not None and (ack := answers.acknowledgement(self._itm, command, told)):
            self._session.send(ack)
        own = [news for news in self._windows.in_order(told) if self._concerns_session(news, command)]
        reports = self.executions.reports(own, command)
        for position, news in enumerate(own):
            if position in reports:
                self._session.send(reports[position])
            elif not isinstance(news, _EXECUTIONS):
                self._tell(news, live)
        if self.books.watches:
            for update in self.books.updates(told):
                self._session.send(update, keep=False)

    def _concerns_session(self, news: m.Message, command: Command | None = None) -> bool:
        if isinstance(news, _MARKET_DATA):
            return False
        if self._drop_copy:
            watched = isinstance(news, notices.AuctionNews) and news.symbol in self.books.watches
            return watched or isinstance(news, (*_EXECUTIONS, m.MarketNotice))
        if isinstance(news, m.FillCancelled):
            return news.fill.itm == self._itm
        if isinstance(news, _OF_AN_ITM) or (isinstance(news, m.RfsNoTrade) and news.role == "provider"):
            return news.itm == self._itm or _settles(command, news)
        return True

    def _tell(self, news: m.Message, live: bool) -> None:
        keep = isinstance(news, _KEPT) or (isinstance(news, m.RfsEnded) and news.cause is not None)
        if not (live or keep):
            return
        if isinstance(news, m.RfsOpened | m.RfsRequested):
            self.streams[news.stream] = news.symbol
        elif isinstance(news, m.RfsEnded):
            self.streams.pop(news.stream, None)
        if isinstance(news, m.Snapshot):
            # The member's standing changed. It may have become a provider while streams are open.
            self.account_kinds = {each.account: each.kind for each in news.accounts}
            for each in news.auctions:
                if isinstance(each, m.RfsOpened) and each.stream not in self.streams:
                    self._tell(each, live)
        elif isinstance(news, notices.AuctionNews):
            for notice in notices.auction(news):
                self._session.send(notice, keep)
        elif message := streams.report(news) or notices.general(news):
            self._session.send(message, keep)


def _settles(command: Command | None, news: m.Message) -> bool:
    """An ITM that acts on a colleague's stream or quote hears the outcome too."""
    if isinstance(news, m.Fill):
        return news.facility == "rfs" and news.auction == getattr(command, "stream", None)
    return isinstance(news, m.RfsQuoteRemoved | m.RfsNoTrade) and news.stream == getattr(
        command, "stream", None
    )
