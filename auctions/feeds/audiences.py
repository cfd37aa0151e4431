"""The three kinds of audience that a message can have."""

from typing import Self

from msgspec import Struct

from auctions.engine import walls
from auctions.engine.events import Party
from auctions.engine.market import Market
from auctions.feeds.viewer import Viewer


class Everyone(Struct, frozen=True, gc=False):
    """Every member that may see `symbol`, which is all of them unless it is a private test instrument."""

    symbol: str | None = None

    def includes(self, viewer: Viewer, market: Market) -> bool:
        return self.symbol is None or market.instruments[self.symbol].visible_to(viewer.member)


class Owner(Struct, frozen=True, gc=False):
    """One member. A viewer confined to some accounts must have those named."""

    member: str
    account: str | None = None
    other_account: str | None = None
    # What a confined sender did is for viewers with all of these accounts; None, for unconfined ones only.
    sender_accounts: tuple[str, ...] | None = ()
    # It concerns the inside of `account`'s stream or request, which the member's wall may hide.
    behind_wall: bool = False

    @classmethod
    def of(cls, party: Party) -> Self:
        return cls(party.member, party.account)

    @classmethod
    def as_consumer(cls, party: Party) -> Self:
        return cls(party.member, party.account, behind_wall=True)

    def includes(self, viewer: Viewer, market: Market) -> bool:
        if not self.reached_by(viewer):
            return False
        return not (
            self.behind_wall and walls.hides(market, self.member, viewer.accounts, self.account or "")
        )

    def reached_by(self, viewer: Viewer) -> bool:
        """Whether the viewer has the accounts, whatever the wall."""
        if viewer.accounts is None:
            return viewer.member == self.member
        if self.sender_accounts is None:
            return False
        return all(
            viewer.owns(self.member, code)
            for code in (self.account, self.other_account, *self.sender_accounts)
        )


class Providers(Struct, frozen=True, gc=False):
    """Those with an LP account; on a test product, anyone who may see it."""

    symbol: str
    test: bool
    besides: Owner | None = None
    # If given, only those of these members.
    among: frozenset[str] | None = None

    def includes(self, viewer: Viewer, market: Market) -> bool:
        if self.among is not None and viewer.member not in self.among:
            return False
        if self.besides is not None and self.besides.includes(viewer, market):
            return False
        if not market.instruments[self.symbol].visible_to(viewer.member):
            return False
        lp_accounts = market.lp_accounts_of.get(viewer.member, ())
        return self.test or any(viewer.owns(viewer.member, account) for account in lp_accounts)


Audience = Everyone | Owner | Providers
