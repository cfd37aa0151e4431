"""Products, minimum volumes and calendars."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from unfold.decorators import display
from unfold.widgets import UnfoldAdminRadioSelectWidget

from auctions.engine.facilities import FACILITIES
from auctions.rulebook import describe, units
from auctions.rulebook.admin.controlled import ControlledAdmin, DeletableAdmin
from auctions.rulebook.admin.forms import ValuesForm
from auctions.rulebook.admin.pages import TONES, worded
from auctions.rulebook.models import Calendar, MinimumVolume, Product
from auctions.rulebook.models.pricing import PRICING_PARAMETERS
from auctions.rulebook.models.settlement import SETTLEMENT_PARAMETERS
from auctions.rulebook.presets import PRESETS, fit_rfc_tick

FROM_PRESET = ("tick", "currency", "multiplier")
FACILITY_MARKS: dict[str, str] = {code: each.label for code, each in FACILITIES.items() if each.rules}


class PresetForm(ValuesForm):
    preset = forms.ChoiceField(
        widget=UnfoldAdminRadioSelectWidget,
        choices=[
            (code, format_html("<b>{}</b> {}", preset.name, preset.description))
            for code, preset in PRESETS.items()
        ],
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in FROM_PRESET:
            self.initial[name] = None
            self.fields[name].required = False
            self.fields[name].widget.attrs["placeholder"] = "As in the preset"

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        if preset := PRESETS.get(cleaned.get("preset", "")):
            for name, value in preset.values.items():
                setattr(self.instance, name, value)
        for name in FROM_PRESET:
            if cleaned.get(name, True) in (None, ""):
                cleaned[name] = getattr(self.instance, name)
        if (cleaned.get("tick") or 0) > 0:
            self.instance.tick = cleaned["tick"]
            fit_rfc_tick(self.instance)
        return cleaned


@admin.register(Product)
class ProductAdmin(ControlledAdmin):
    lead = "A product holds the rules that its instruments trade under. A change governs the next auction."
    fixed = ("code",)
    list_display = (
        "code",
        "name",
        "underlying",
        "facilities",
        "ticks",
        "hours",
        "status_label",
    )
    list_filter = (*(f"{code}_enabled" for code in FACILITY_MARKS), "retired", "test")
    list_select_related = ("calendar",)
    search_fields = ("code", "name", "underlying")
    add_fieldsets = (
        (
            None,
            {
                "description": "A preset gives the exchange's published parameters, with the fair-market "
                'controls on. Or <a class="text-link" href="?blank">set every parameter yourself</a>.',
                "fields": ("preset", "code", "name", "underlying", *FROM_PRESET, "calendar"),
            },
        ),
    )
    fieldsets = (
        (
            "Contract",
            {"fields": ("code", "name", "underlying", "commodity_option", "currency", "multiplier")},
        ),
        (
            "Prices and hours",
            {
                "fields": (
                    *("tick", "tick_bands", "allow_negative", "large_in_scale"),
                    *("calendar", "reference_bbo_max_age_ms"),
                )
            },
        ),
        *(
            (title, {"classes": ("facility",), "fields": (f"{name}_enabled", *describe.parameters_of(name))})
            for name, title in describe.FACILITY_TITLES.items()
        ),
        ("Fees and publication", {"fields": describe.FEES_AND_PUBLICATION}),
        ("Fair-market controls", {"fields": describe.CONTROLS}),
        ("Marks", {"fields": PRICING_PARAMETERS}),
        ("Settlement prices", {"fields": SETTLEMENT_PARAMETERS}),
        ("Status", {"fields": ("test", "retired")}),
    )

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        return (
            self.fieldsets if obj is None and "blank" in request.GET else super().get_fieldsets(request, obj)
        )

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        if obj is None and "blank" not in request.GET:
            kwargs["form"] = PresetForm
        form = super().get_form(request, obj, change, **kwargs)
        if "calendar" in form.base_fields:
            form.base_fields["calendar"].empty_label = "Always open"
        return form

    @display(description="Facilities")
    def facilities(self, product: Product) -> str:
        marks = FACILITY_MARKS | product.facility_labels()
        return (
            ", ".join(mark for name, mark in marks.items() if getattr(product, f"{name}_enabled"))
            or "Book only"
        )

    @display(description="Tick")
    def ticks(self, product: Product) -> str:
        own = [f"{FACILITY_MARKS[code]} {units.number(tick)}" for code, tick in product.own_ticks().items()]
        return units.number(product.tick) + (f" ({', '.join(own)})" if own else "")

    @display(description="Hours", ordering="calendar__name")
    def hours(self, product: Product) -> str:
        return str(product.calendar or "Always open")

    @display(description="Status", label=TONES)
    def status_label(self, product: Product) -> str:
        return "Retired" if product.retired else "Test" if product.test else "Active"

    standing = status_label  # The name in 1.0.0.


@admin.register(MinimumVolume)
class MinimumVolumeAdmin(DeletableAdmin):
    lead = (
        "The smallest Request for Stream, by underlying. A product may set its own instead, beside its "
        "minimum volumes for RFCs and crosses."
    )
    file_kind = "minimum-volumes"
    fixed = ("underlying",)
    fields = ("underlying", "volume")
    list_display = ("applies_to", worded(MinimumVolume, "volume"))
    search_fields = ("underlying",)

    def can_go(self, record: MinimumVolume) -> bool:
        return not record.is_default

    @display(description="Underlying", ordering="underlying")
    def applies_to(self, record: MinimumVolume) -> str:
        return "Default, for any other underlying" if record.is_default else record.underlying


@admin.register(Calendar)
class CalendarAdmin(DeletableAdmin):
    lead = "Trading hours and holidays, in local time. Choose a calendar on each product's page."
    file_kind = "holidays"
    fields = ("name", "timezone", "sessions", "holidays")
    list_display = ("name", "timezone", worded(Calendar, "sessions"), "holiday_count", "product_count")
    search_fields = ("name",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Calendar]:
        return super().get_queryset(request).annotate(used_by=Count("products")).order_by("name")

    def can_go(self, record: Calendar) -> bool:
        return not record.products.exists()

    @display(description="Holidays")
    def holiday_count(self, calendar: Calendar) -> int:
        return len(calendar.holidays)

    @display(description="Products", ordering="used_by")
    def product_count(self, calendar: Any) -> int:
        return calendar.used_by
