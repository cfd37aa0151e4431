"""The three kinds of audience that a message can have."""

from typing import Self

from msgspec import Struct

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

    @classmethod
    def of(cls, party: Party) -> Self:
        return cls(party.member, party.account)

    def includes(self, viewer: Viewer, market: Market) -> bool:
        return viewer.owns(self.member, self.account) and viewer.owns(self.member, self.other_account)


class Providers(Struct, frozen=True, gc=False):
    """Those with an LP account; on a test product, anyone who may see it."""

    symbol: str
    test: bool
    besides: Owner | None = None

    def includes(self, viewer: Viewer, market: Market) -> bool:
        if self.besides is not None and self.besides.includes(viewer, market):
            return False
        if not market.instruments[self.symbol].visible_to(viewer.member):
            return False
        lp_accounts = market.lp_accounts_of.get(viewer.member, ())
        return self.test or any(viewer.owns(viewer.member, account) for account in lp_accounts)


Audience = Everyone | Owner | Providers
