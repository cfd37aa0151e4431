"""RFCs in the portal."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms

from auctions.engine import commands as c
from auctions.feeds import messages as m
from auctions.feeds.explain.wording import lots
from auctions.portal.facilities.base import Card, CardSet, Key, PortalFacility, Ticket
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField
from auctions.portal.tickets.strategies import AgreedPriceForm


class RfcForm(AgreedPriceForm):
    reviewed = True
    facility = "rfc"
    symbol = text_field()
    price = PriceField()
    quantity = QuantityField()
    buy_account = account_field()
    sell_account = account_field()

    def command(self) -> Fields:
        fields = super().command()
        return fields | self.stated(self.leg_prices, fields["quantity"])

    def assessment(self, accounts: Sequence[m.AccountState]) -> dict[str, Any]:
        rules = self.listing.product.rfc if self.listing else None
        kinds = {account.kind for account in accounts}
        return {"rfc": rules, "standard": rules and (rules.algorithm == "standard" or len(kinds) == 1)}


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
