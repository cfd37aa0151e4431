"""The forms of allocations and give-ups, which belong to no one facility."""

from typing import Any

from django import forms
from django.http import QueryDict

from auctions.engine.answers import Ack
from auctions.engine.records.post_trade import Allocate, GiveUpDecline, TakeUp
from auctions.feeds.explain.wording import lots
from auctions.feeds.view import View
from auctions.portal.allocations import shares
from auctions.portal.facilities.base import Ticket
from auctions.portal.tickets.base import CommandForm, account_field, text_field
from auctions.portal.tickets.warnings import Offer


class AllocateForm(CommandForm):
    """Its shares come as repeated `holder` and `share` fields."""

    reviewed = True
    data: QueryDict

    target = text_field()
    account = account_field()
    side = forms.ChoiceField(choices={"buy": "Buy", "sell": "Sell"})
    # What the page showed as left, so that a percentage means what the user saw.
    available = forms.IntegerField(min_value=0, max_value=10**12)

    def clean(self) -> None:
        if self.errors:
            return
        try:
            rows = shares.typed_rows(self.data.getlist("holder"), self.data.getlist("share"))
            quantities = shares.lots_of(rows, self.cleaned_data.pop("available"))
            if not any(quantities):
                raise forms.ValidationError("Give at least one share, of a lot or more.")
        except forms.ValidationError as error:
            self.add_error(None, error)
            return
        self.cleaned_data["to"] = [
            {kind: code, "quantity": quantity}
            for (kind, code), quantity in zip(shares.holders_of(rows), quantities, strict=True)
            if quantity
        ]

    def offers(self) -> list[Offer]:
        return []

    def review_context(self, view: View) -> dict[str, Any]:
        typed = self.cleaned_data
        pool = view.unallocated(self.data.get("itm", ""), typed["target"], typed["account"], typed["side"])
        total = sum(share["quantity"] for share in typed["to"])
        return {"pool": pool, "total": total, "left": (pool.quantity if pool else 0) - total}


class DeclineForm(CommandForm):
    give_up = text_field()


class TakeUpForm(DeclineForm):
    account = account_field()


def _allocated(command: Allocate, ack: Ack) -> str:
    own = sum(share.quantity for share in command.to if share.account)
    given = [share for share in command.to if share.member]
    said = [f"Allocated {lots(own)}."] if own else []
    if given:
        said.append(f"Offered {lots(sum(share.quantity for share in given))} to {given[0].member}.")
    return " ".join(said)


TICKETS: dict[type, Ticket] = {
    Allocate: Ticket(AllocateForm, _allocated),
    TakeUp: Ticket(TakeUpForm, lambda take, ack: f"Taken up into {take.account}."),
    GiveUpDecline: Ticket(DeclineForm, "Declined. It has gone back to the member that offered it."),
}
