"""Block RFQ in the portal: the consumer's ticket and ladder, and the provider's row on the desk."""

from decimal import Decimal
from typing import Any, get_args

from django import forms

from auctions.engine.commands import Side
from auctions.engine.records import block_rfq as c
from auctions.feeds.explain.block_rfq import result
from auctions.feeds.explain.wording import CAUSES, lots
from auctions.feeds.messages import block_rfq as m
from auctions.feeds.messages.common import Fill
from auctions.feeds.view import View
from auctions.portal.facilities.base import Card, CardSet, Key, PortalFacility, Ticket
from auctions.portal.market import Listing
from auctions.portal.pages import providers
from auctions.portal.tickets import warnings
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.ladder import Ladder, average, ladder
from auctions.portal.tickets.numbers import PriceField, QuantityField
from auctions.portal.tickets.strategies import TwoWayForm
from auctions.portal.tickets.warnings import Offer


class CodesField(forms.Field):
    widget = forms.MultipleHiddenInput


class RequestForm(CommandForm):
    symbol = text_field()
    account = account_field()
    quantity = QuantityField()
    direction = text_field("Choose a direction.")
    providers = CodesField(required=False)
    # What the ticket's list shows. "all" takes in providers approved since the page was drawn.
    panel = forms.CharField(required=False)
    anonymous = forms.BooleanField(required=False)

    def clean(self) -> None:
        typed = self.cleaned_data
        typed["disclosed"] = not typed.pop("anonymous")
        if typed.pop("panel", "") == "all":
            typed["providers"] = None
        elif not typed["providers"]:
            self.add_error("panel", "Choose at least one provider.")

    def offers(self) -> list[Offer]:
        typed = self.cleaned_data
        sides = [side for side in get_args(Side) if typed.get("direction") in (side, "both")]
        return [Offer(typed.get("account", ""), side, None, typed.get("quantity", 0)) for side in sides]

    def warnings(self, view: View, listing: Listing) -> list[str]:
        offers, rules = self.offers(), listing.product.block_rfq
        if offers and view.account(account := offers[0].account) and view.walled_off(account):
            return [f"{warnings.REFUSED} Your member's wall keeps the requests of {account} from you."]
        found = warnings.of_terms(view, listing, offers, in_parts=False)
        asked = self.cleaned_data.get("providers") or view.providers()
        if rules and not self.cleaned_data["disclosed"] and len(asked) < rules.anonymous_min_providers:
            found.append(
                f"{warnings.REFUSED} An anonymous request needs {rules.anonymous_min_providers} providers."
            )
        outcome = warnings.REFUSED if listing.product.controls.consumer_first else "An accept would fail."
        return found + warnings.of_either_side(view, listing, offers, outcome)


class InRequestForm(CommandForm):
    request = text_field()


class PullForm(InRequestForm):
    account = account_field()


class QuoteForm(InRequestForm, TwoWayForm):
    facility = "block_rfq"
    quantity = QuantityField(required=False)
    all_or_none = forms.BooleanField(required=False)

    def clean(self) -> None:
        super().clean()
        if not self.errors and self.cleaned_data["bid"] is None and self.cleaned_data["ask"] is None:
            self.add_error(None, "Give a bid, an ask, or both.")
        self.refuse_crossed()

    def parts(self, view: View) -> dict[str, Fields]:
        ask_first = self.would_cross(
            each
            for each in view.auctions()
            if isinstance(each, m.BlockRfqQuoted) and each.request == self.cleaned_data["request"]
        )
        return {side: rest | {"side": side, "price": price} for side, price, rest in self.sides(ask_first)}


class AcceptForm(InRequestForm):
    reviewed = True
    side = forms.ChoiceField(
        choices=[("buy", "Buy"), ("sell", "Sell")], error_messages={"required": "Choose buy or sell."}
    )
    price = PriceField()
    wait = forms.BooleanField(required=False)

    def consult(self, view: View) -> None:
        live = {
            type(each): each
            for each in view.auctions()
            if getattr(each, "request", None) == self.data.get("request")
        }
        self.asked: Any = live.get(m.BlockRfqRequested)
        self.quotes = getattr(live.get(m.BlockRfqQuotes), "quotes", ())
        # Of a request that has gone there is nothing to review, and the venue says why.
        self.reviewed = self.asked is not None

    def ladder(self) -> Ladder:
        return ladder(self.quotes, self.asked.quantity, self.cleaned_data["side"], self.cleaned_data["price"])

    def offers(self) -> list[Offer]:
        typed = self.cleaned_data
        if not (self.asked and self.is_valid()):
            return []
        return [Offer(self.asked.account, typed["side"], typed["price"], self.asked.quantity)]

    def warnings(self, view: View, listing: Listing) -> list[str]:
        if not (offers := self.offers()):
            return []
        if (price := self.ladder().average) is None:
            return super().warnings(view, listing)
        return warnings.of_either_side(view, listing, [offers[0]._replace(price=price)], warnings.REFUSED)

    def review_context(self, view: View) -> dict[str, Any]:
        return {"asked": self.asked, "ladder": self.ladder()}


class RequestCard(Card, frozen=True, kw_only=True):
    facility = "block_rfq"

    # Each fill's price and lots; a cancelled one comes again, negative.
    fills: tuple[tuple[Decimal, int], ...] = ()

    @property
    def average(self) -> Decimal | None:
        return average(self.fills)


class ConsumerCard(RequestCard, frozen=True, kw_only=True):
    template = "block_request"

    request: m.BlockRfqRequested
    # None during the grace period.
    quotes: tuple[c.LadderQuote, ...] | None = None
    waiting: m.BlockRfqWaiting | None = None

    @property
    def account(self) -> str:
        return self.request.account

    @property
    def ladders(self) -> list[Ladder]:
        sides: tuple[Side, ...] = ("sell", "buy")
        return [
            ladder(self.quotes or (), self.request.quantity, side)
            for side in sides
            if self.request.direction in (side, "both")
        ]


class ProviderCard(RequestCard, frozen=True, kw_only=True):
    template = "block_quote"
    on_desk = True

    request: m.BlockRfqOpened
    quotes: tuple[m.BlockRfqQuoted, ...] = ()
    quoted: bool = False

    @property
    def involved(self) -> bool:
        return super().involved or self.quoted


def _key(request: str | int | None) -> Key:
    """No member is asked in its own request, so it has one card for each."""
    return ("request", int(request or 0))


def _requested(cards: CardSet, request: m.BlockRfqRequested) -> None:
    cards.all[_key(request.request)] = ConsumerCard(
        symbol=request.symbol, since_ms=request.at_ms, number=int(request.request), own=True, request=request
    )


def _opened(cards: CardSet, request: m.BlockRfqOpened) -> None:
    cards.all[_key(request.request)] = ProviderCard(
        symbol=request.symbol, since_ms=request.at_ms, number=int(request.request), request=request
    )


def _quote_changed(cards: CardSet, quote: m.BlockRfqQuoted | m.BlockRfqQuoteRemoved) -> None:
    key = _key(quote.request)
    if card := cards.all.get(key):
        others = [each for each in card.quotes if (each.account, each.side) != (quote.account, quote.side)]
        if isinstance(quote, m.BlockRfqQuoted):
            cards.change(key, quotes=(*others, quote), quoted=True, note="")
        else:
            note = card.note or f"{quote.side.capitalize()}: {CAUSES[quote.cause].lower()}"
            cards.change(key, quotes=tuple(others), note=note)


def _fill(cards: CardSet, fill: Fill) -> None:
    key = _key(fill.auction)
    if card := cards.all.get(key):
        cards.change(key, fills=(*card.fills, (fill.price, fill.quantity)))
        cards.add_fill(key, fill)


def _ended(cards: CardSet, ended: m.BlockRfqEnded) -> None:
    if card := cards.all.get(key := _key(ended.request)):
        cards.end(key, ended.at_ms, CAUSES[ended.cause] if ended.cause else result(ended, bool(card.fills)))


def _opened_alert(cards: CardSet, request: m.BlockRfqOpened) -> str:
    asker = f" from {request.consumer}" if request.consumer else ""
    return f"Block RFQ{asker} for {lots(request.quantity)} of {request.symbol}"


def _ended_alert(cards: CardSet, ended: m.BlockRfqEnded) -> str:
    """The consumer needs none for its own close, nor a provider that did not quote."""
    card = cards.all.get(_key(ended.request))
    if card is None or not card.involved or ended.cause == "requested":
        return ""
    outcome = card.note.lower()
    if card.average is not None:
        done = f"bought {lots(card.bought)}" if card.bought else f"sold {lots(card.sold)}"
        outcome += f", {done} at {card.average:f}"
    return f"Block RFQ in {ended.symbol}: {outcome}"


PORTAL = PortalFacility(
    tab=lambda rules: "Block RFQ",
    key="q",
    ticket_context=providers.choices,
    tickets={
        c.BlockRfqOpen: Ticket(RequestForm, "Request sent."),
        c.BlockRfqQuote: Ticket(QuoteForm, lambda quote, ack: f"{quote.side.capitalize()} placed."),
        c.BlockRfqQuoteCancel: Ticket(PullForm, "Quote pulled."),
        c.BlockRfqAccept: Ticket(
            AcceptForm, lambda accept, ack: "Limit accepted." if accept.wait else "Traded."
        ),
        c.BlockRfqClose: Ticket(InRequestForm, "Request closed."),
    },
    cards={
        Fill: _fill,
        m.BlockRfqRequested: _requested,
        m.BlockRfqQuotes: lambda cards, shown: cards.change(_key(shown.request), quotes=shown.quotes),
        m.BlockRfqWaiting: lambda cards, accept: cards.change(_key(accept.request), waiting=accept),
        m.BlockRfqOpened: _opened,
        m.BlockRfqQuoted: _quote_changed,
        m.BlockRfqQuoteRemoved: _quote_changed,
        m.BlockRfqEnded: _ended,
    },
    funded=frozenset({m.BlockRfqQuoted, m.BlockRfqQuoteRemoved, m.BlockRfqWaiting, m.BlockRfqEnded}),
    alerts={m.BlockRfqOpened: _opened_alert, m.BlockRfqEnded: _ended_alert},
)
