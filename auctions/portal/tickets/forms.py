"""One form for each command. They only read what was typed: the engine alone decides what is allowed."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from auctions.engine.parsing import MAX_TEXT
from auctions.portal.market import Listing
from auctions.portal.tickets import legs
from auctions.portal.tickets.numbers import PriceField, QuantityField
from auctions.rulebook.units import parse_duration

Fields = dict[str, Any]


def _text(missing: str = "This is required.", *, required: bool = True) -> forms.CharField:
    return forms.CharField(max_length=MAX_TEXT, required=required, error_messages={"required": missing})


def _account() -> forms.CharField:
    return _text("Choose an account.")


class CommandForm(forms.Form):
    # What cannot be undone is shown first, exactly as it will be sent.
    reviewed = False

    def __init__(self, data: QueryDict, listing: Listing | None, fair: legs.Prices) -> None:
        super().__init__(data)
        self.listing, self.fair = listing, fair
        self.add_fields()
        for field in self.fields.values():
            if isinstance(field, PriceField) and listing:
                field.places = listing.price_places

    def add_fields(self) -> None:
        """For fields that depend on the instrument."""

    def command(self) -> Fields:
        """The command's fields, as a program would send them, but for its type and ids."""
        return {
            name: f"{value:f}" if isinstance(value, Decimal) else value
            for name, value in self.cleaned_data.items()
            if value not in (None, "")
        }


class OrderForm(CommandForm):
    symbol = _text()
    account = _account()
    side = _text("Choose buy or sell.")
    price = PriceField()
    quantity = QuantityField()
    tif = _text(required=False)


class AmendForm(CommandForm):
    target = _text()
    price = PriceField(required=False)
    quantity = QuantityField(required=False)


class CancelForm(CommandForm):
    target = _text()


class RfcForm(CommandForm):
    reviewed = True
    symbol = _text()
    price = PriceField()
    quantity = QuantityField()
    buy_account = _account()
    sell_account = _account()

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


class ResponseForm(CommandForm):
    symbol = _text()
    auction = forms.IntegerField()
    account = _account()
    side = _text("Choose buy or sell.")
    price = PriceField()
    quantity = QuantityField()


class RfqForm(CommandForm):
    symbol = _text()
    side = _text()
    quantity = QuantityField(required=False)


class CrossForm(CommandForm):
    reviewed = True
    symbol = _text()
    price = PriceField()
    buy_account = _account()
    buy_quantity = QuantityField()
    buy_tif = _text()
    sell_account = _account()
    sell_quantity = QuantityField()
    sell_tif = _text()

    def command(self) -> Fields:
        fields = super().command()
        for side in ("buy", "sell"):
            fields[side] = {name: fields.pop(f"{side}_{name}") for name in ("account", "quantity", "tif")}
        return fields


class StreamForm(CommandForm):
    symbol = _text()
    account = _account()
    quantity = QuantityField()
    direction = _text("Choose a direction.")
    duration_ms = forms.IntegerField(required=False)
    speed_bump_ms = forms.IntegerField(required=False)
    auto_confirm = forms.BooleanField(required=False)

    def command(self) -> Fields:
        return {"duration_ms": None} | super().command()


class InStreamForm(CommandForm):
    stream = forms.IntegerField()


class ProviderForm(InStreamForm):
    account = _account()


class QuoteForm(ProviderForm):
    bid = PriceField(required=False)
    ask = PriceField(required=False)
    lifetime_ms = _text(required=False)
    last_look = forms.BooleanField(required=False)

    def clean_lifetime_ms(self) -> int | None:
        try:
            return parse_duration(typed) if (typed := self.cleaned_data["lifetime_ms"]) else None
        except ValueError as error:
            raise ValidationError(f"Lifetime: {error}") from None

    def command(self) -> Fields:
        fields = super().command()
        # Nobody answers a last look in 200 ms by hand, so a quote is firm unless its sender says otherwise.
        fields["auto_confirm"] = not fields.pop("last_look")
        return fields


class AcceptForm(InStreamForm):
    reviewed = True
    side = _text()
    # The price on the button that was pressed, which the page wrote and nobody typed.
    price = _text("There is no quote to accept.")
    quantity = QuantityField()


FORMS: dict[str, type[CommandForm]] = {
    "order": OrderForm,
    "amend": AmendForm,
    "cancel": CancelForm,
    "mass_cancel": CommandForm,
    "rfc": RfcForm,
    "rfc_response": ResponseForm,
    "rfq": RfqForm,
    "rcross": CrossForm,
    "rfs_open": StreamForm,
    "rfs_quote": QuoteForm,
    "rfs_quote_cancel": ProviderForm,
    "rfs_accept": AcceptForm,
    "rfs_confirm": ProviderForm,
    "rfs_decline": ProviderForm,
    "rfs_close": InStreamForm,
}
