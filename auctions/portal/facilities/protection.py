"""The forms of market-maker protection, which belongs to no one facility."""

from django import forms

from auctions.engine import commands as c
from auctions.portal.facilities.base import Ticket
from auctions.portal.tickets.base import CommandForm, DurationField, Fields, account_field, text_field
from auctions.portal.tickets.numbers import PriceField, QuantityField

LIMITS = ("quantity", "trades", "delta", "vega")


class ResetForm(CommandForm):
    account = account_field()
    product = text_field("Choose a product.")


class ProtectionForm(ResetForm):
    window_ms = DurationField(error_messages={"required": "Enter a window, such as 1 s."})
    freeze_ms = DurationField(required=False)
    quantity = QuantityField(required=False)
    trades = forms.IntegerField(required=False, min_value=1)
    delta = PriceField(required=False)
    vega = PriceField(required=False)
    # The command switches protection off when it has no limit, which a forgotten field must not do.
    switch_off = forms.BooleanField(required=False)

    def clean(self) -> None:
        limited = any(self.cleaned_data.get(name) is not None for name in LIMITS)
        if not (self.cleaned_data.pop("switch_off") or limited or self.errors):
            self.add_error("quantity", "Enter a limit in lots, trades, delta or vega.")

    def command(self) -> Fields:
        return {"freeze_ms": None} | super().command()


def _set(command: c.Protection, ack: object) -> str:
    state = "off" if all(getattr(command, name) is None for name in LIMITS) else "set"
    return f"Protection is {state} for {command.account} in {command.product}."


TICKETS: dict[type, Ticket] = {
    c.Protection: Ticket(ProtectionForm, _set),
    c.ProtectionReset: Ticket(
        ResetForm, lambda reset, ack: f"Protection is reset for {reset.account} in {reset.product}."
    ),
}
