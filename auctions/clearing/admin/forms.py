"""The forms of the settlement review and of deposits and withdrawals."""

from decimal import Decimal
from typing import Any, ClassVar, Self

from django import forms
from django.http import HttpRequest
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from auctions.clearing.models import Transfer
from auctions.engine.parsing import DECIMALS, WHOLE_DIGITS
from auctions.rulebook.models import VenueSettings
from participants.admin.pages import text_field
from participants.models import Account
from participants.models.membership import CODE_COLUMN

AMOUNT_DIGITS = 18


def decimal_field(label: str, whole_digits: int = WHOLE_DIGITS, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(
        label=label,
        max_digits=whole_digits + DECIMALS,
        decimal_places=DECIMALS,
        widget=UnfoldAdminTextInputWidget({"inputmode": "decimal", "autocomplete": "off"}),
        error_messages={"invalid": "Write a number like 1250.50, with no separator between thousands."},
        **options,
    )


class ButtonForm(forms.Form):
    """One of several forms on a page."""

    button: ClassVar[str]

    @classmethod
    def of(cls, request: HttpRequest) -> Self:
        """Bound only if its own button was pressed."""
        return cls(request.POST if cls.button in request.POST else None)


class ShownPriceForm(forms.Form):
    """A button's price, so that a stale page cannot approve one that its reader has not seen."""

    shown = forms.DecimalField(max_digits=38)


class PriceForm(ButtonForm):
    button = "_price"

    price = decimal_field("Price")
    reason = text_field(help_text="Kept with the price, under your name.")

    def clean_price(self) -> Decimal:
        return Decimal(f"{self.cleaned_data['price']:f}")


class RejectionForm(ButtonForm):
    button = "_reject"

    why = text_field("Why it should not go ahead")


class PriceToCorrectForm(forms.Form):
    day = forms.DateField()
    symbol = forms.CharField(max_length=200)
    final = forms.BooleanField(required=False)


class RunForm(forms.Form):
    run = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    q = forms.CharField(required=False, max_length=64)


class TransferForm(forms.Form):
    account = forms.CharField(
        max_length=CODE_COLUMN, widget=UnfoldAdminTextInputWidget({"autocomplete": "off"})
    )
    kind = forms.ChoiceField(choices=[("", "Choose"), *Transfer.Kind.choices], widget=UnfoldAdminSelectWidget)
    amount = decimal_field("Amount", AMOUNT_DIGITS)
    reason = text_field(help_text="The member sees this on its statement.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["amount"].label = f"Amount in {VenueSettings.current().currency}"

    def clean_account(self) -> Account:
        """A retired account is allowed: its collateral has to be paid out."""
        code, accounts = self.cleaned_data["account"], Account.objects.select_related("member")
        account = accounts.filter(code=code).first() or accounts.filter(code=code.upper()).first()
        if account is None:
            raise forms.ValidationError(f"There is no account {code}.")
        return account

    def clean_amount(self) -> Decimal:
        if self.cleaned_data["amount"] <= 0:
            raise forms.ValidationError("Give an amount above zero. Its kind says which way it goes.")
        return self.cleaned_data["amount"]
