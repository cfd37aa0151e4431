"""Who is looking."""

from typing import TYPE_CHECKING, Self

from msgspec import Struct

if TYPE_CHECKING:
    from participants.access import Access


class Viewer(Struct, frozen=True, gc=False):
    """A member's user or program. `accounts` confines it to some of the member's accounts."""

    member: str
    accounts: tuple[str, ...] | None = None
    # For the registers, which have no market to ask: the member's wall hides its clients' streams.
    walled: bool = False

    @classmethod
    def of(cls, access: "Access") -> Self:
        return cls(access.member.code, access.accounts, access.walled)

    @property
    def sees_whole_member(self) -> bool:
        return self.accounts is None and not self.walled

    def owns(self, member: str, account: str | None) -> bool:
        """`account` is None for what concerns the member as a whole."""
        if member != self.member:
            return False
        return self.accounts is None or account is None or account in self.accounts
