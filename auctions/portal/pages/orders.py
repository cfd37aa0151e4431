"""Every working order, filtered and paged. The trading screen has room only for the newest."""

from typing import Any, cast

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from auctions.engine.parsing import MAX_TEXT
from auctions.feeds.messages import OrderReport
from auctions.portal.market import look, may_trade
from participants.access import member_required, of_request
from participants.paging import paged


class OrderFilter(forms.Form):
    symbol = forms.CharField(label="Symbol starts with", required=False, max_length=MAX_TEXT)
    side = forms.ChoiceField(choices={"": "All", "buy": "Buy", "sell": "Sell"}, required=False)
    account = forms.ChoiceField(required=False)
    itm = forms.ChoiceField(label="ITM", required=False)

    def __init__(self, data: Any, **codes: list[str]) -> None:
        super().__init__(data)
        for name, offered in codes.items():
            cast(forms.ChoiceField, self.fields[name]).choices = [
                ("", "All"),
                *((each, each) for each in offered),
            ]

    def admits(self, order: OrderReport) -> bool:
        wanted = self.cleaned_data
        return order.symbol.casefold().startswith(wanted["symbol"].casefold()) and all(
            wanted[name] in ("", getattr(order, name)) for name in ("side", "account", "itm")
        )


@require_safe
@member_required
def working_orders(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    orders, accounts, itms = look(access, lambda view: (view.orders(), view.accounts(), view.itms()))
    form = OrderFilter(
        request.GET, account=[each.account for each in accounts], itm=[each.itm for each in itms]
    )
    # Oldest first within each ITM, so that a new order moves no row.
    page = paged(request, list(filter(form.admits, orders)) if form.is_valid() else [])
    rows = [
        {
            "order": order,
            "key": f"{order.itm} {order.id} {order.side}".encode().hex(),
            "mine": order.itm in access.itms and may_trade(access, order.account),
        }
        for order in page
    ]
    return render(request, "portal/orders.html", {"form": form, "page": page, "rows": rows})
