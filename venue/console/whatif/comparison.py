"""The two versions of a day, side by side."""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, field

from venue.console.whatif.coverage import Trial
from venue.console.whatif.replay import UNREAL, AuctionKey, Conduct, DayResult, Holder, Share

MOST_AUCTIONS = 200


@dataclass(frozen=True)
class Row:
    member: str
    account: str
    side: str
    happened: Share
    proposed: Share

    @property
    def change(self) -> int:
        return self.proposed.lots - self.happened.lots


@dataclass(frozen=True)
class Changed:
    """`number` is None for an auction that was refused on the day."""

    facility: str
    number: int | None
    symbol: str
    rows: list[Row]


@dataclass(frozen=True)
class Total:
    member: str
    account: str
    happened: int
    proposed: int

    @property
    def change(self) -> int:
        return self.proposed - self.happened


@dataclass(frozen=True)
class Comparison:
    auction_count: int
    changed_count: int
    changed: list[Changed]
    totals: list[Total]
    conduct: list[tuple[str, Conduct, Conduct]]
    trials: list[Trial] = field(default_factory=list)
    # How many auctions the totals leave out, because staff cancelled a trade of theirs.
    cancelled_count: int = 0

    @property
    def conduct_changed(self) -> bool:
        return any(before != after for _, before, after in self.conduct)

    @property
    def untried(self) -> list[Trial]:
        return [trial for trial in self.trials if not trial.occasions]

    @property
    def all_clear(self) -> bool:
        """The day tested every value that differs from its own, and nothing came out differently."""
        return bool(self.trials) and not (self.untried or self.changed_count or self.conduct_changed)


def compare(happened: DayResult, proposed: DayResult, cancelled: Container[AuctionKey] = ()) -> Comparison:
    """A cancelled trade has no counterpart under the proposal, so the totals leave out its whole auction."""
    keys = sorted({*happened.shares, *proposed.shares})
    changed = [key for key in keys if happened.shares.get(key) != proposed.shares.get(key)]
    before, after = _lots(happened, cancelled), _lots(proposed, cancelled)
    totals = [Total(*owner, before[owner], after[owner]) for owner in sorted({*before, *after})]
    return Comparison(
        len(keys),
        len(changed),
        [_side_by_side(key, happened, proposed) for key in changed[:MOST_AUCTIONS]],
        sorted(totals, key=lambda total: -abs(total.change)),
        [
            (account, happened.conduct[account], proposed.conduct[account])
            for account in sorted({*happened.conduct, *proposed.conduct})
        ],
        proposed.trials,
        sum(key in cancelled for key in keys),
    )


def _lots(result: DayResult, left_out: Container[AuctionKey]) -> Counter[tuple[str, str]]:
    lots: Counter[tuple[str, str]] = Counter()
    for shares in (each for key, each in result.shares.items() if key not in left_out):
        for (member, account, _), share in shares.items():
            lots[member, account] += share.lots
    return lots


def _side_by_side(key: AuctionKey, happened: DayResult, proposed: DayResult) -> Changed:
    facility, number, symbol = key
    before: dict[Holder, Share] = happened.shares.get(key, {})
    after: dict[Holder, Share] = proposed.shares.get(key, {})
    rows = [
        Row(*holder, before.get(holder, Share()), after.get(holder, Share()))
        for holder in sorted({*before, *after})
    ]
    return Changed(facility, number if number < UNREAL else None, symbol, rows)
