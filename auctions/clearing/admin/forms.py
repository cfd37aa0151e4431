"""The forms of the settlement review and of deposits and withdrawals."""

from decimal import Decimal
from typing import Any

from django import forms
from unfold.widgets import UnfoldAdminTextInputWidget

from auctions.engine.parsing import DECIMALS, WHOLE_DIGITS
from participants.admin.pages import text_field


def decimal_field(label: str, whole_digits: int = WHOLE_DIGITS, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label,
        max_digits=whole_digits + DECIMALS,
        decimal_places=DECIMALS,
        widget=UnfoldAdminTextInputWidget({"inputmode": "decimal", "autocomplete": "off"}),
        error_messages={"invalid": "Write a number like 1250.50, with no separator between thousands."},
        **options,
    )


class ShownPriceForm(forms.Form):
    """A button's price, so that a stale page cannot approve one that its reader has not seen."""

    shown = forms.DecimalField(max_digits=38)


class PriceForm(forms.Form):
    price = decimal_field("Price")
    reason = text_field(help_text="Kept with the price, under your name.")

    def clean_price(self) -> Decimal:
        return Decimal(f"{self.cleaned_data['price']:f}")


class RejectionForm(forms.Form):
    why = text_field("Why it should not go ahead")


class PriceToCorrectForm(forms.Form):
    day = forms.DateField()
    symbol = forms.CharField(max_length=200)
    final = forms.BooleanField(required=False)


class RunForm(forms.Form):
    run = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    q = forms.CharField(required=False, max_length=64)
