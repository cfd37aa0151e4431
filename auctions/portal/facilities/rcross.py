"""RFQs, R-Crosses and C-Crosses in the portal."""

from typing import Any

from auctions.engine import commands as c
from auctions.feeds import messages as m
from auctions.feeds.view import View
from auctions.portal.facilities.base import LINGER_MS, Card, CardSet, Key, PortalFacility, Ticket
from auctions.portal.tickets.base import CommandForm, Fields, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField

RFQ_LINGER_MS = 10_000


class RfqForm(CommandForm):
    fee_as = ()
    symbol = text_field()
    side = text_field()
    quantity = QuantityField(required=False)

    def clean(self) -> None:
        # The order ticket's RFQ takes the side and size that were typed for an order.
        self.reviewed = self.cleaned_data.get("side") != "cross" or bool(self.cleaned_data.get("quantity"))


class CrossForm(CommandForm):
    reviewed = True
    symbol = text_field()
    price = PriceField()
    buy_account = account_field()
    buy_quantity = QuantityField()
    buy_tif = text_field()
    sell_account = account_field()
    sell_quantity = QuantityField()
    sell_tif = text_field()

    def command(self) -> Fields:
        fields = super().command()
        for side in ("buy", "sell"):
            fields[side] = {name: fields.pop(f"{side}_{name}") for name in ("account", "quantity", "tif")}
        return fields

    def review_context(self, view: View) -> dict[str, Any]:
        windows = (each for each in view.auctions() if isinstance(each, m.CrossAuthorised))
        return {
            "window": next((each for each in windows if each.symbol == self.cleaned_data["symbol"]), None)
        }


class CrossCard(Card, frozen=True, kw_only=True):
    template = "cross"
    facility = "rcross"

    rfq: m.CrossAuthorised | None = None
    window: m.CrossState | None = None
    sides: tuple[m.OrderReport, ...] = ()
    # It reached the Cross state.
    rested: bool = False


class RfqCard(Card, frozen=True, kw_only=True):
    template = "rfq"

    notice: m.RfqNotice


def _key(cards: CardSet, symbol: str, number: int) -> Key:
    """The viewer's own cross stays on the card that its RFQ began."""
    own = cards.all.get(("own-cross", symbol))
    return ("own-cross", symbol) if own and own.number == number else ("cross", number)


def _order(cards: CardSet, order: m.OrderReport) -> None:
    key: Key = ("own-cross", order.symbol)
    card = cards.all.get(key)
    if card is None or card.number not in (None, order.auction):
        card = cards.all[key] = CrossCard(symbol=order.symbol, since_ms=order.at_ms, own=True)
    sides = {side.side: side for side in (*card.sides, order)}
    gone_ms = card.gone_ms if card.ended else None
    cards.change(key, number=order.auction, sides=tuple(sides.values()), gone_ms=gone_ms)


def _rfq(cards: CardSet, rfq: m.RfqNotice) -> None:
    cards.all["rfq", rfq.symbol] = RfqCard(
        symbol=rfq.symbol, since_ms=rfq.at_ms, notice=rfq, gone_ms=rfq.at_ms + RFQ_LINGER_MS
    )


def _authorised(cards: CardSet, rfq: m.CrossAuthorised) -> None:
    cards.all.pop(("rfq", rfq.symbol), None)
    cards.all["own-cross", rfq.symbol] = CrossCard(
        symbol=rfq.symbol, since_ms=rfq.at_ms, own=True, rfq=rfq, gone_ms=rfq.closes_ms + LINGER_MS
    )


def _authorisation_used(cards: CardSet, used: m.CrossAuthorisationUsed) -> None:
    own: Key = ("own-cross", used.symbol)
    if own in cards.all and cards.all[own].number is None:
        del cards.all[own]


def _state(cards: CardSet, window: m.CrossState) -> None:
    key = _key(cards, window.symbol, window.cross)
    cards.all.setdefault(key, CrossCard(symbol=window.symbol, since_ms=window.at_ms, number=window.cross))
    cards.change(key, window=window, rested=cards.all[key].rested or window.state == "cross")
    if window.state == "closed":
        cards.end(key, window.at_ms, "Closed")


PORTAL = PortalFacility(
    tab=lambda rules: "R-Cross" if rules.rfq_required else "C-Cross",
    key="x",
    tickets={
        c.Rfq: Ticket(RfqForm, "RFQ sent."),
        c.RCross: Ticket(CrossForm, lambda cross, ack: f"Cross {ack.cross} accepted."),
    },
    cards={
        m.OrderReport: _order,
        m.Fill: lambda cards, fill: cards.add_fill(_key(cards, fill.symbol, fill.auction), fill),
        m.RfqNotice: _rfq,
        m.CrossAuthorised: _authorised,
        m.CrossAuthorisationUsed: _authorisation_used,
        m.CrossState: _state,
    },
)
