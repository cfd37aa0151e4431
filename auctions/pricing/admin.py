"""The console's pages for supplied prices and volatilities."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from auctions.pricing import supply
from auctions.pricing.models import SuppliedVolatility, UnderlyingPrice
from auctions.rulebook.admin.forms import form_field
from auctions.rulebook.admin.pages import RulebookAdmin, worded


class SuppliedAdmin(RulebookAdmin):
    """These are market data, so they take effect at once. The audit trail has who changed what."""

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(f"pricing.delete_{self.opts.model_name}")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return form_field(db_field) or super().formfield_for_dbfield(db_field, request, **kwargs)

    def construct_change_message(
        self, request: HttpRequest, form: Any, formsets: Any, add: bool = False
    ) -> Any:
        return "; ".join(f"{form[name].label}: {form[name].data}" for name in form.changed_data)


@admin.register(UnderlyingPrice)
class UnderlyingPriceAdmin(SuppliedAdmin):
    lead = "Options on a share or an index are marked from the price given here. Those on a future need none."
    fields = ("underlying", "price", "reference_price")
    list_display = ("underlying", worded(UnderlyingPrice, "price"), "supplied_at", "supplied_by")
    search_fields = ("underlying",)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("underlying",) if obj else ()

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        reference = obj.reference_price if "reference_price" in form.changed_data else None
        author = request.user.get_username()
        obj.pk = supply.set_price(obj.underlying, obj.price, author=author, reference_price=reference).pk


@admin.register(SuppliedVolatility)
class SuppliedVolatilityAdmin(SuppliedAdmin):
    lead = "An expiry that has volatilities here is marked from them alone, until they are deleted."
    fields = ("product", "expiry", "strike", "volatility")
    autocomplete_fields = ("product",)
    list_display = (
        *(
            "product",
            "expiry",
            worded(SuppliedVolatility, "strike"),
            worded(SuppliedVolatility, "volatility"),
        ),
        *("supplied_at", "supplied_by"),
    )
    list_select_related = ("product",)
    search_fields = ("product__code",)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.supplied_at, obj.supplied_by = supply.now(), request.user.get_username()
        obj.save()
