"""The order book in the portal."""

from typing import Any

from auctions.engine import commands as c
from auctions.engine.records.book import MassQuote
from auctions.feeds.explain.wording import lots
from auctions.feeds.view import View
from auctions.portal.facilities.base import PortalFacility, Ticket
from auctions.portal.market import Listing
from auctions.portal.tickets import warnings
from auctions.portal.tickets.base import CommandForm, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField


class OrderForm(CommandForm):
    fee_as = ("taker", "maker")
    symbol = text_field()
    account = account_field()
    side = text_field("Choose buy or sell.")
    price = PriceField()
    quantity = QuantityField()
    tif = text_field(required=False)

    def warnings(self, view: View, listing: Listing) -> list[str]:
        frozen = warnings.of_protection(view, listing, self.cleaned_data.get("account", ""))
        return frozen + super().warnings(view, listing)


class AmendForm(CommandForm):
    """Only what was edited is sent, so that a change made elsewhere since the dialog opened is kept."""

    EDITABLE = ("price", "quantity")

    target = text_field()
    price = PriceField(required=False)
    quantity = QuantityField(required=False)
    shown_price = PriceField(required=False)
    shown_quantity = QuantityField(required=False)

    def clean(self) -> None:
        self.shown = {name: self.cleaned_data.pop(f"shown_{name}", None) for name in self.EDITABLE}
        typed = {name: self.cleaned_data.pop(name, None) for name in self.EDITABLE}
        self.edits = {name: value for name, value in typed.items() if value not in (None, self.shown[name])}
        self.cleaned_data |= self.edits
        if not self.edits and not self.errors:
            self.add_error("price", "Change the price, the quantity or both.")

    def conflict(self, view: View) -> dict[str, Any] | None:
        order = view.order(self.data.get("itm", ""), self.cleaned_data["target"])
        if order is None:
            return None
        # An order that has the wanted value already is no conflict: this may be a retry.
        clashes = [
            name
            for name, value in self.edits.items()
            if self.shown[name] is not None and getattr(order, name) not in (self.shown[name], value)
        ]
        values = {"price": order.price, "quantity": order.quantity} | self.edits
        return {"order": order, "values": values, "clashes": clashes} if clashes else None


class CancelForm(CommandForm):
    target = text_field()


PORTAL = PortalFacility(
    tab=lambda rules: "Order",
    key="o",
    programs_only=(MassQuote,),
    tickets={
        c.Order: Ticket(
            OrderForm,
            lambda order, ack: f"Order accepted: {order.side} {lots(order.quantity)} at {order.price:f}.",
        ),
        c.Amend: Ticket(AmendForm, "Order amended."),
        c.Cancel: Ticket(CancelForm, "Cancelled."),
        c.MassCancel: Ticket(
            CommandForm, "Cancelled what this ITM had working. A quote goes when its speed bump ends."
        ),
    },
)
