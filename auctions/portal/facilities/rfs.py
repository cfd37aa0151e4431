"""Request for Stream in the portal: the consumer's ticket and card, and the provider's desk."""

from typing import get_args

from django import forms

from auctions.engine import commands as c
from auctions.engine.parsing import read_price
from auctions.feeds import messages as m
from auctions.feeds.explain.wording import CAUSES, NO_TRADE, lots
from auctions.feeds.view import View
from auctions.portal.facilities.base import Card, CardSet, Key, PortalFacility, Ticket
from auctions.portal.market import Listing
from auctions.portal.tickets import warnings
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.numbers import QuantityField
from auctions.portal.tickets.strategies import TwoWayForm
from auctions.portal.tickets.warnings import Offer


class StreamForm(CommandForm):
    symbol = text_field()
    account = account_field()
    quantity = QuantityField()
    direction = text_field("Choose a direction.")
    duration_ms = forms.IntegerField(required=False)
    speed_bump_ms = forms.IntegerField(required=False)
    auto_confirm = forms.BooleanField(required=False)

    def command(self) -> Fields:
        return {"duration_ms": None} | super().command()

    def offers(self) -> list[Offer]:
        typed = self.cleaned_data
        sides = [side for side in get_args(c.Side) if typed.get("direction") in (side, "both")]
        return [Offer(typed.get("account", ""), side, None, typed.get("quantity", 0)) for side in sides]

    def warnings(self, view: View, listing: Listing) -> list[str]:
        offers = self.offers()
        if offers and view.account(account := offers[0].account) and view.walled_off(account):
            return [f"{warnings.REFUSED} Your member's wall keeps the streams of {account} from you."]
        return warnings.of_terms(view, listing, offers, in_parts=False) + _unaffordable(view, listing, offers)


def _unaffordable(view: View, listing: Listing, offers: list[Offer]) -> list[str]:
    refused = listing.product.controls.consumer_first
    outcome = warnings.REFUSED if refused else "An accept would fail, and earn a penalty point."
    return warnings.of_either_side(view, listing, offers, outcome)


class InStreamForm(CommandForm):
    stream = forms.IntegerField()


class ProviderForm(InStreamForm):
    account = account_field()


class QuoteForm(ProviderForm, TwoWayForm):
    facility = "rfs"
    last_look = forms.BooleanField(required=False)

    def clean(self) -> None:
        super().clean()
        if self.leg_prices:
            self.refuse_crossed()

    def parts(self, view: View) -> dict[str, Fields]:
        """Legs add up to one price, so with them each side goes by itself."""
        if not self.leg_prices:
            return {}
        ask_first = self.would_cross(
            each
            for each in view.auctions()
            if isinstance(each, m.RfsQuoted) and each.stream == self.cleaned_data["stream"]
        )
        return {side: rest | {side: price} for side, price, rest in self.sides(ask_first)}

    def command(self) -> Fields:
        fields = super().command()
        # Nobody answers a last look in 200 ms by hand, so a quote is firm unless its sender says otherwise.
        fields["auto_confirm"] = not fields.pop("last_look")
        return fields


class AcceptForm(InStreamForm):
    reviewed = True
    side = text_field()
    # The price on the button that was pressed, which the page wrote and nobody typed.
    price = text_field("There is no quote to accept.")
    quantity = QuantityField()
    firm_only = forms.BooleanField(required=False)

    def warnings(self, view: View, listing: Listing) -> list[str]:
        typed = self.cleaned_data
        price = read_price(typed.get("price", ""))
        offers = [
            Offer(each.account, typed["side"], price, each.quantity)
            for each in view.auctions()
            if isinstance(each, m.RfsRequested)
            and each.stream == typed.get("stream")
            and typed.get("side") in get_args(c.Side)
        ]
        return _unaffordable(view, listing, offers)


class ConsumerCard(Card, frozen=True, kw_only=True):
    template = "consumer"
    facility = "rfs"

    request: m.RfsRequested
    best: m.RfsBest | None = None
    pending: m.RfsPending | None = None
    fill: m.Fill | None = None

    @property
    def account(self) -> str:
        return self.request.account


class ProviderCard(Card, frozen=True, kw_only=True):
    template = "stream"
    facility = "rfs"
    on_desk = True

    request: m.RfsOpened
    quotes: tuple[m.RfsQuoted, ...] = ()
    last_look: m.RfsLastLook | None = None
    fill: m.Fill | None = None
    # The accounts that have quoted.
    quoting: frozenset[str] = frozenset()


def _requested(cards: CardSet, request: m.RfsRequested) -> None:
    cards.all["consumer", request.stream] = ConsumerCard(
        symbol=request.symbol, since_ms=request.at_ms, number=request.stream, own=True, request=request
    )


def _opened(cards: CardSet, request: m.RfsOpened) -> None:
    cards.all["provider", request.stream] = ProviderCard(
        symbol=request.symbol, since_ms=request.at_ms, number=request.stream, request=request
    )


def _quote_changed(cards: CardSet, quote: m.RfsQuoted | m.RfsQuoteRemoved) -> None:
    key: Key = ("provider", quote.stream)
    if card := cards.all.get(key):
        others = [each for each in card.quotes if (each.account, each.side) != (quote.account, quote.side)]
        if isinstance(quote, m.RfsQuoted):
            cards.change(key, quotes=(*others, quote), quoting=card.quoting | {quote.account}, note="")
        else:
            note = card.note or f"{quote.side.capitalize()}: {CAUSES[quote.cause].lower()}"
            cards.change(key, quotes=tuple(others), note=note)


def _no_trade(cards: CardSet, result: m.RfsNoTrade) -> None:
    waiting = "pending" if result.role == "consumer" else "last_look"
    cards.change((result.role, result.stream), note=NO_TRADE[result.reason], **{waiting: None})


def _fill(cards: CardSet, fill: m.Fill) -> None:
    assert fill.auction is not None
    # A member can be on both sides of a stream, through different accounts.
    asked = cards.all.get(("consumer", fill.auction))
    key: Key = ("consumer" if asked and asked.account == fill.account else "provider", fill.auction)
    card = cards.all.get(key)
    # Behind a wall there is no consumer's card, and the client's fill is not the desk's.
    if isinstance(card, ProviderCard) and fill.account not in card.quoting:
        return
    if fill.quantity > 0:
        cards.change(key, fill=fill)
    else:
        cards.change(key, fill=None, note="Trade cancelled")
    cards.add_fill(key, fill)


def _ended(cards: CardSet, ended: m.RfsEnded) -> None:
    cards.end(("consumer", ended.stream), ended.at_ms, CAUSES[ended.cause or "completed"])
    cards.end(("provider", ended.stream), ended.at_ms, "Ended")


def _ended_alert(cards: CardSet, ended: m.RfsEnded) -> str:
    """Only the consumer is given a cause. It needs no alert for a trade or for its own close."""
    if ended.cause is None or ended.cause in ("traded", "requested"):
        return ""
    return f"RFS {ended.stream} in {ended.symbol}: {CAUSES[ended.cause].lower()}"


PORTAL = PortalFacility(
    tab=lambda rules: "RFS",
    key="s",
    tickets={
        c.RfsOpen: Ticket(StreamForm, lambda request, ack: f"Stream {ack.stream} is open."),
        c.RfsQuote: Ticket(QuoteForm, "Quote placed."),
        c.RfsQuoteCancel: Ticket(ProviderForm, "Quote pulled."),
        c.RfsAccept: Ticket(AcceptForm, "Accept sent."),
        c.RfsConfirm: Ticket(ProviderForm, "Confirmed."),
        c.RfsDecline: Ticket(ProviderForm, "Declined."),
        c.RfsClose: Ticket(InStreamForm, "Stream closed."),
    },
    cards={
        m.Fill: _fill,
        m.RfsRequested: _requested,
        m.RfsBest: lambda cards, best: cards.change(("consumer", best.stream), best=best),
        m.RfsPending: lambda cards, accept: cards.change(
            ("consumer", accept.stream), pending=accept, note=""
        ),
        m.RfsOpened: _opened,
        m.RfsQuoted: _quote_changed,
        m.RfsQuoteRemoved: _quote_changed,
        m.RfsLastLook: lambda cards, look: cards.change(("provider", look.stream), last_look=look),
        m.RfsNoTrade: _no_trade,
        m.RfsEnded: _ended,
    },
    alerts={
        m.RfsOpened: lambda cards, stream: f"Stream for {lots(stream.quantity)} of {stream.symbol}",
        m.RfsEnded: _ended_alert,
        m.RfsLastLook: lambda cards, look: f"Last look in {look.symbol} at {look.price:f}",
    },
    urgent=frozenset({m.RfsLastLook}),
)
