"""CME's order for a Cross Window: 326=24, then 326=25, then the trades, then 326=17."""

from collections.abc import Sequence

from msgspec.structs import replace

from auctions.feeds import messages as m


class CrossWindows:
    """The feed says `cross` after the trades that end Pre-Cross, and only if they leave something to rest."""

    def __init__(self) -> None:
        self._in_pre_cross: set[int] = set()

    def in_order(self, told: Sequence[m.Message]) -> list[m.Message]:
        ordered: list[m.Message] = []
        for news in told:
            if not isinstance(news, m.CrossState):
                ordered.append(news)
            elif news.state == "pre_cross":
                self._in_pre_cross.add(news.cross)
                ordered.append(news)
            else:
                first = _first_trade(ordered, news.symbol) if news.cross in self._in_pre_cross else None
                self._in_pre_cross.discard(news.cross)
                if first is not None:
                    ordered.insert(first, replace(news, state="cross", ends_ms=news.ends_ms or news.at_ms))
                if first is None or news.state == "closed":
                    ordered.append(news)
        return ordered


def _first_trade(told: list[m.Message], symbol: str) -> int | None:
    trades = (m.Fill, m.PublicTrade)
    return next(
        (at for at, news in enumerate(told) if isinstance(news, trades) and news.symbol == symbol), None
    )
