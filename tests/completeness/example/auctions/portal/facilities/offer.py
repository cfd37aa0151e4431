"""Offers in the portal."""

from auctions.engine.records.offer import OfferPost, OfferTake
from auctions.feeds.messages.offer import OfferGone, OfferOpen
from django import forms

from auctions.feeds.messages import Fill
from auctions.portal.facilities.base import Card, CardSet, PortalFacility, Ticket
from auctions.portal.tickets.base import CommandForm, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField


class PostForm(CommandForm):
    symbol = text_field()
    account = account_field()
    price = PriceField()
    quantity = QuantityField()


class TakeForm(CommandForm):
    auction = forms.IntegerField()
    account = account_field()


class OfferCard(Card, frozen=True, kw_only=True):
    template = "offer"

    offer: OfferOpen


def _open(cards: CardSet, offer: OfferOpen) -> None:
    card = OfferCard(symbol=offer.symbol, since_ms=offer.at_ms, number=offer.auction, offer=offer)
    cards.all["offer", offer.auction] = card


PORTAL = PortalFacility(
    tab=lambda rules: "Offer",
    tickets={
        OfferPost: Ticket(PostForm, lambda offer, ack: f"Offer {ack.auction} is open."),
        OfferTake: Ticket(TakeForm, "Taken."),
    },
    cards={
        OfferOpen: _open,
        OfferGone: lambda cards, gone: cards.end(("offer", gone.auction), gone.at_ms, "Ended"),
        Fill: lambda cards, fill: cards.add_fill(("offer", fill.auction), fill),
    },
)
