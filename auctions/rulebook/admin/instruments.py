"""Futures and options, and the settlement prices that staff supply."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.decorators import display

from auctions.rulebook import usage
from auctions.rulebook.admin.controlled import ControlledAdmin, DeletableAdmin
from auctions.rulebook.admin.forms import ValuesForm
from auctions.rulebook.admin.pages import TONES, worded
from auctions.rulebook.models import Instrument, SettlementPrice, VenueSettings
from auctions.rulebook.symbols import listed_symbol

TERMS = ("symbol", "product", "kind", "expiry", "strike", "initial_margin", "reference_price")


class InstrumentForm(ValuesForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kind: Any = self.fields.get("kind")
        if kind:
            kind.choices = [choice for choice in kind.choices if choice[0] != Instrument.Kind.STRATEGY]

    def clean_underlying_symbol(self) -> str | None:
        return listed_symbol(self.cleaned_data["underlying_symbol"] or "") or None

    def clean(self) -> dict[str, Any]:
        cleaned, stored = super().clean(), self.instance
        expiry = cleaned.get("expiry")
        past = expiry and expiry != stored.expiry and expiry < VenueSettings.current().today()
        # The model refuses a contract that is held, and names the positions.
        if past and not (stored.pk and stored.symbol in usage.current().held):
            self.add_error("expiry", "This day has passed. To stop an instrument trading, retire it.")
        if stored.pk and cleaned.get("strike", stored.strike) != stored.strike and stored.as_leg.exists():
            self.add_error("strike", "This instrument is a leg of a strategy, so its strike cannot change.")
        return cleaned


class ListedAdmin(ControlledAdmin):
    list_select_related = ("product",)
    search_fields = ("symbol", "product__code")

    @display(description="Status", label=TONES, ordering="status")
    def status_label(self, instrument: Instrument) -> str:
        return "Retired" if instrument.product.retired else instrument.get_status_display()

    standing = status_label  # The name in 1.0.0.


@admin.register(Instrument)
class InstrumentAdmin(ListedAdmin):
    lead = "Futures and options, each with its margin. Ticks and auction rules belong to the product."
    form = InstrumentForm
    file_kind = "instruments"
    fixed = ("symbol", "product", "kind")
    autocomplete_fields = ("product",)
    add_fieldsets = ((None, {"fields": (*TERMS, "underlying_symbol", "isin", "members")}),)
    fields = (*TERMS, "underlying_symbol", "isin", "members", "status")
    list_display = (*TERMS[:4], *(worded(Instrument, name) for name in TERMS[4:]), "status_label")
    list_filter = ("status", "kind")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Instrument]:
        return super().get_queryset(request).outrights()


@admin.register(SettlementPrice)
class SettlementPriceAdmin(DeletableAdmin):
    lead = "A price given here is used by that day's clearing runs in place of any other."
    file_kind = "settlement-prices"
    fixed = ("instrument", "day")
    autocomplete_fields = ("instrument",)
    fields = ("instrument", "day", "price")
    list_display = ("instrument", "day", worded(SettlementPrice, "price"))
    list_select_related = ("instrument",)
    search_fields = ("instrument__symbol",)
    date_hierarchy = "day"

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"day": VenueSettings.current().today()}
