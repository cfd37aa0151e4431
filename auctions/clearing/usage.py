"""What has traded and who holds it, for the rulebook, which refuses changes that would revalue the past."""

from collections.abc import Collection
from functools import cached_property

from auctions.clearing import follower
from auctions.clearing.models import CollateralMovement, Position, Turnover
from auctions.rulebook.chunks import chunks
from auctions.rulebook.usage import OpenPosition


class RegisterUsage:
    @cached_property
    def traded(self) -> set[str]:
        follower.catch_up()
        return set(Turnover.objects.values_list("symbol", flat=True).distinct())

    @cached_property
    def held(self) -> set[str]:
        follower.catch_up()
        return set(Position.objects.exclude(quantity=0).values_list("symbol", flat=True).distinct())

    @cached_property
    def moved_accounts(self) -> set[str]:
        follower.catch_up()
        moved = CollateralMovement.objects.exclude(kind=CollateralMovement.Kind.OPENING_BALANCE)
        return set(moved.values_list("account", flat=True).distinct())

    def positions(self, symbols: Collection[str]) -> list[OpenPosition]:
        rows = Position.objects.exclude(quantity=0).values_list("account", "symbol", "quantity")
        return sorted(OpenPosition(*row) for some in chunks(symbols) for row in rows.filter(symbol__in=some))
