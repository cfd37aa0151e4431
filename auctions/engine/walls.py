"""The wall that a member can put between its clients' streams and its own trading desk."""

from auctions.engine.market import Market


def hides(market: Market, member: str, accounts: tuple[str, ...] | None, account: str) -> bool:
    """Whether the streams of `account` are kept from a user or key that is confined to `accounts`.

    They are if it is a client's, and that user or key can reach any of the member's house accounts.
    """
    found = market.members.get(member)
    if found is None or not found.walled:
        return False
    holder = market.accounts.get(account) or market.retired_accounts.get(account)
    if holder is not None and holder.kind == "house":
        return False
    return accounts is None or any(code in market.accounts and market.is_house(code) for code in accounts)
