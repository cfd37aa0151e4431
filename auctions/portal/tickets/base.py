"""The base of every ticket's form. A form only reads what was typed: the engine decides what is allowed."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any, cast

from django import forms
from django.http import QueryDict

from auctions.engine.facilities import FACILITIES
from auctions.engine.parsing import MAX_TEXT
from auctions.feeds.messages import AccountState
from auctions.feeds.view import View
from auctions.portal.market import Listing
from auctions.portal.tickets import legs, valuation, warnings
from auctions.portal.tickets.numbers import PriceField
from auctions.portal.tickets.warnings import Offer
from auctions.rulebook.units import parse_duration

Fields = dict[str, Any]


def text_field(missing: str = "This is required.", *, required: bool = True) -> forms.CharField:
    return forms.CharField(max_length=MAX_TEXT, required=required, error_messages={"required": missing})


def account_field() -> forms.CharField:
    return text_field("Choose an account.")


def _facility_tick(command: str, listing: Listing) -> Decimal | None:
    for facility in FACILITIES.values():
        if any(kind.__struct_config__.tag == command for kind in cast(dict[Any, Any], facility.commands)):
            return getattr(facility.rules_of(listing.product), "tick", None)
    return None


class DurationField(forms.Field):
    """A length of time as people write it, in milliseconds."""

    def to_python(self, value: Any) -> int | None:
        try:
            return parse_duration(value) if value and value.strip() else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class CommandForm(forms.Form):
    # What cannot be undone is shown first, exactly as it will be sent.
    reviewed = False
    # The rates at which it may be charged: `taker`, `maker`, either, or none if it cannot trade.
    fee_as: tuple[str, ...] = ("taker",)

    def __init__(self, data: QueryDict, listing: Listing | None, fair: legs.Prices) -> None:
        super().__init__(data)
        self.listing, self.fair = listing, fair
        self.add_fields()
        for name, field in self.fields.items():
            if isinstance(field, PriceField) and listing:
                field.places = listing.price_places
                if name in ("price", "bid", "ask"):
                    side = data.get("side", "") if name == "price" and not self.reviewed else name
                    tick = _facility_tick(data.get("type", ""), listing)
                    field.from_volatility = partial(valuation.price_at, listing, tick, side)

    def add_fields(self) -> None:
        """For fields that depend on the instrument."""

    def consult(self, view: View) -> None:
        """Take from the market whatever validation needs."""

    def parts(self, view: View) -> dict[str, Fields]:
        """If it goes as several commands: their fields in order, each under the name of its price's field."""
        return {}

    def command(self) -> Fields:
        """The command's fields, as a program would send them, but for its type and ids."""
        return {
            name: f"{value:f}" if isinstance(value, Decimal) else value
            for name, value in self.cleaned_data.items()
            if value not in (None, "")
        }

    def offers(self) -> list[Offer]:
        """What the ticket would commit each account to, as far as it has been filled in."""
        typed = self.cleaned_data
        sides: dict[str, Any] = {"": typed.get("side"), "buy_": "buy", "sell_": "sell"}
        return [
            Offer(
                account,
                side,
                typed.get("price"),
                typed.get(f"{prefix}quantity") or typed.get("quantity") or 0,
            )
            for prefix, side in sides.items()
            if side in ("buy", "sell") and (account := typed.get(f"{prefix}account"))
        ]

    def warnings(self, view: View, listing: Listing) -> list[str]:
        """Why the venue would refuse the ticket as it stands."""
        return warnings.of_terms(view, listing, self.offers()) + warnings.of_collateral(
            view, listing, self.offers()
        )

    def assessment(self, accounts: Sequence[AccountState]) -> dict[str, Any]:
        """More context for `tickets/assessment.html`, given the accounts that have been chosen."""
        return {}

    def placeholders(self) -> dict[str, Decimal]:
        """The values worked out for fields that were left blank, by field."""
        return {}

    def conflict(self, view: View) -> dict[str, Any] | None:
        """If the command would overwrite a newer change, the context in which to show its dialog again."""
        return None

    def review_context(self, view: View) -> dict[str, Any]:
        """More context for the review dialog."""
        return {}
