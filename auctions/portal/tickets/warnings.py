"""What a ticket can say before it is sent. The engine's own checks supply the answers."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from auctions.engine.commands import LegPrice, Side
from auctions.feeds.view import View
from auctions.portal.market import Listing

REFUSED = "This would be refused."


class Offer(NamedTuple):
    """One account's side of a ticket. What has not been typed yet is None or 0."""

    account: str
    side: Side
    price: Decimal | None
    quantity: int


class Cover(NamedTuple):
    """An account's headroom, and the most that a ticket can take from it."""

    account: str
    headroom: Decimal
    needs: Decimal | None
    short: bool


def of_terms(
    view: View,
    listing: Listing,
    offers: Sequence[Offer],
    legs: tuple[LegPrice, ...] = (),
    in_parts: bool = True,
) -> list[str]:
    """Size limits, collars and whole hedges."""
    refusals = (
        view.refusal_of_terms(listing.symbol, each.price, each.quantity, legs, in_parts) for each in offers
    )
    return list(dict.fromkeys(f"{REFUSED} {each.message}" for each in refusals if each))


def of_collateral(view: View, listing: Listing, offers: Sequence[Offer]) -> list[str]:
    return [
        f"{REFUSED} {lacks(view, account, amount)}"
        for account in dict.fromkeys(each.account for each in offers)
        if (amount := _shortfall(view, listing, offers, account))
    ]


def of_either_side(view: View, listing: Listing, offers: Sequence[Offer], outcome: str) -> list[str]:
    """For a request, which trades whole and on one side only: the dearer side decides."""
    amounts = [
        view.block_shortfall(each.account, listing.symbol, each.side, each.price, each.quantity)
        for each in offers
    ]
    return [f"{outcome} {lacks(view, offers[0].account, max(amounts))}"] if any(amounts) else []


def of_protection(view: View, listing: Listing, account: str) -> list[str]:
    return [
        f"{REFUSED} Market-maker protection has tripped for {account} in {each.product}."
        for each in view.protections()
        if each.frozen and (each.account, each.product) == (account, listing.product.code)
    ]


def lacks(view: View, account: str, amount: Decimal) -> str:
    state = view.account(account)
    called = " It is on margin call, and may only reduce its risk." if state and state.margin_call else ""
    return f"{account} lacks {amount:,.2f} {view.policy().currency} of collateral.{called}"


def cover(view: View, listing: Listing, offers: Sequence[Offer]) -> list[Cover]:
    """One row for each of the viewer's accounts that the ticket names."""
    rows = []
    for account in dict.fromkeys(each.account for each in offers):
        if (state := view.account(account)) is None:
            continue
        own = [each for each in offers if each.account == account]
        priced = [(each.side, each.price, each.quantity) for each in own if each.price is not None]
        needs = listing.margin(max(each.quantity for each in own)) + view.possible_loss(
            listing.symbol, *priced
        )
        short = (
            bool(_shortfall(view, listing, own, account))
            if priced
            else needs > max(state.headroom, Decimal(0))
        )
        rows.append(
            Cover(account, state.headroom, needs if any(each.quantity for each in own) else None, short)
        )
    return rows


def _shortfall(view: View, listing: Listing, offers: Sequence[Offer], account: str) -> Decimal:
    complete = [
        (each.side, each.price, each.quantity)
        for each in offers
        if each.account == account and each.price is not None and each.quantity
    ]
    return view.shortfall(account, listing.symbol, *complete)
