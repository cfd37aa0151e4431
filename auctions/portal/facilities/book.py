"""The order book in the portal."""

from auctions.engine import commands as c
from auctions.feeds.explain.wording import lots
from auctions.portal.facilities.base import PortalFacility, Ticket
from auctions.portal.tickets.base import CommandForm, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField


class OrderForm(CommandForm):
    symbol = text_field()
    account = account_field()
    side = text_field("Choose buy or sell.")
    price = PriceField()
    quantity = QuantityField()
    tif = text_field(required=False)


class AmendForm(CommandForm):
    target = text_field()
    price = PriceField(required=False)
    quantity = QuantityField(required=False)


class CancelForm(CommandForm):
    target = text_field()


PORTAL = PortalFacility(
    tab=lambda rules: "Order",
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
    order_kinds={"order": "Order"},
)
