"""RFCs in the portal."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from auctions.engine import commands as c
from auctions.feeds import messages as m
from auctions.feeds.explain.wording import lots
from auctions.feeds.view import View
from auctions.portal.facilities.base import Card, CardSet, Key, PortalFacility, Ticket
from auctions.portal.market import Listing
from auctions.portal.tickets import legs, warnings
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField
from auctions.portal.tickets.warnings import Offer


class RfcForm(CommandForm):
    reviewed = True
    symbol = text_field()
    price = PriceField()
    quantity = QuantityField()
    buy_account = account_field()
    sell_account = account_field()

    def add_fields(self) -> None:
        for leg in self.listing.instrument.legs if self.listing else ():
            self.fields["price"].required = False
            if leg.price is None:
                self.fields[legs.field_name(leg.symbol)] = PriceField(required=False)

    def clean(self) -> None:
        self.leg_prices: legs.Prices = {}
        if not self.listing or not self.listing.instrument.legs:
            return
        symbols = [leg.symbol for leg in self.listing.instrument.legs if leg.price is None]
        typed = {symbol: self.cleaned_data.pop(legs.field_name(symbol), None) for symbol in symbols}
        known = {symbol: price for symbol, price in typed.items() if price is not None}
        price = self.cleaned_data.get("price")
        if price is None and len(known) < len(symbols) and "price" not in self.errors:
            self.add_error("price", "Enter the strategy's price, or every leg's.")
        try:
            self.cleaned_data["price"], self.leg_prices = legs.balance(self.listing, price, known, self.fair)
        except ValidationError as error:
            self.add_error("price", error)

    def command(self) -> Fields:
        fields = super().command()
        if self.listing and self.leg_prices:
            fields["legs"] = [
                {
                    "symbol": leg.symbol,
                    "price": f"{self.leg_prices[leg.symbol]:f}",
                    "quantity": leg.lots(fields["quantity"]),
                }
                for leg in self.listing.instrument.legs
            ]
        return fields

    def assessment(self, accounts: Sequence[m.AccountState]) -> dict[str, Any]:
        rules = self.listing.product.rfc if self.listing else None
        kinds = {account.kind for account in accounts}
        return {"rfc": rules, "standard": rules and (rules.algorithm == "standard" or len(kinds) == 1)}

    def warnings(self, view: View, listing: Listing) -> list[str]:
        offers = self.offers()
        stated = tuple(c.LegPrice(symbol, price, 0) for symbol, price in self.leg_prices.items())
        return warnings.of_terms(view, listing, offers, stated) + warnings.of_collateral(
            view, listing, offers
        )

    def offers(self) -> list[Offer]:
        """A strategy with no price typed has only a suggested one, which is no reason for a warning."""
        return [each._replace(price=None) if "price" in self.errors else each for each in super().offers()]

    def review_context(self, view: View) -> dict[str, Any]:
        sides = (
            ["buy" if leg.ratio > 0 else "sell" for leg in self.listing.instrument.legs]
            if self.listing
            else []
        )
        return {"legs": list(zip(self.command().get("legs", ()), sides, strict=True))}

    def placeholders(self) -> dict[str, Decimal]:
        worked_out = {legs.field_name(symbol): price for symbol, price in self.leg_prices.items()}
        return worked_out | {"price": self.cleaned_data["price"]} if worked_out else {}


class ResponseForm(CommandForm):
    symbol = text_field()
    auction = forms.IntegerField()
    account = account_field()
    side = text_field("Choose buy or sell.")
    price = PriceField()
    quantity = QuantityField()


class RfcCard(Card, frozen=True, kw_only=True):
    template = "rfc"
    facility = "rfc"

    price: Decimal | None = None
    quantity: int | None = None
    # The earliest and the latest that responses may close; None while it is queued.
    closes_ms: tuple[int, int] | None = None
    started_ms: int = 0
    standard: bool = False
    response: m.OrderReport | None = None

    @property
    def involved(self) -> bool:
        return super().involved or self.response is not None


def _card(cards: CardSet, message: Any) -> Key:
    key: Key = ("rfc", message.auction)
    cards.all.setdefault(key, RfcCard(symbol=message.symbol, since_ms=message.at_ms, number=message.auction))
    return key


def _order(cards: CardSet, order: m.OrderReport) -> None:
    if order.kind == "rfc":
        cards.change(_card(cards, order), own=True, price=order.price, quantity=order.quantity)
    else:
        cards.change(_card(cards, order), response=order)


def _announced(cards: CardSet, rfc: m.RfcQueued | m.RfcStarted) -> None:
    key = _card(cards, rfc)
    if rfc.price is not None:
        cards.change(key, price=rfc.price, quantity=rfc.quantity)
    if isinstance(rfc, m.RfcStarted):
        closes_ms = tuple(rfc.at_ms + period for period in rfc.period_range_ms)
        cards.change(key, started_ms=rfc.at_ms, closes_ms=closes_ms)


def _terms(cards: CardSet, terms: m.RfcTerms) -> None:
    cards.change(_card(cards, terms), own=True, standard=terms.algorithm == "standard")


def _ended(cards: CardSet, ended: m.RfcEnded) -> None:
    cards.end(_card(cards, ended), ended.at_ms, ended.outcome.capitalize())


PORTAL = PortalFacility(
    tab=lambda rules: "RFC",
    key="r",
    tickets={
        c.Rfc: Ticket(RfcForm, lambda rfc, ack: f"RFC {ack.auction} accepted."),
        c.RfcResponse: Ticket(
            ResponseForm,
            lambda sent, ack: f"Response accepted: {sent.side} {lots(sent.quantity)} at {sent.price:f}.",
        ),
    },
    cards={
        m.OrderReport: _order,
        m.Fill: lambda cards, fill: cards.add_fill(("rfc", fill.auction), fill),
        m.RfcQueued: _announced,
        m.RfcStarted: _announced,
        m.RfcTerms: _terms,
        m.RfcResponses: None,
        m.RfcEnded: _ended,
    },
    alerts={
        m.RfcStarted: lambda cards, rfc: "" if cards.all["rfc", rfc.auction].own else f"RFC in {rfc.symbol}"
    },
)
