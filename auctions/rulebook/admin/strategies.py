"""Strategies, which are listed from the catalogue of shapes."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from unfold.decorators import display
from unfold.widgets import UnfoldAdminSelectWidget

from auctions.rulebook import free_form
from auctions.rulebook.admin import grids
from auctions.rulebook.admin.instruments import ListedAdmin
from auctions.rulebook.admin.pages import posted
from auctions.rulebook.models import Instrument, Strategy
from auctions.rulebook.shapes import SHAPES
from auctions.rulebook.strategies import create_strategy
from participants.admin.pages import text_field

ALL_SHAPES = SHAPES | {free_form.SHAPE.code: free_form.SHAPE}


class StrategyForm(forms.Form):
    shape = forms.ChoiceField(
        required=False,
        widget=UnfoldAdminSelectWidget,
        choices=[
            ("", "Recognise it from the legs"),
            *((code, shape.name) for code, shape in ALL_SHAPES.items()),
        ],
    )
    legs = grids.Legs(
        initial=[[], []],
        help_text="As its buyer sees them: a positive ratio buys and a negative one sells. Only the future "
        "of a volatility trade has a delta and a fixed price.",
    )
    reason = text_field(help_text="Kept with your name.")


@admin.register(Strategy)
class StrategyAdmin(ListedAdmin):
    lead = "Staff and members list strategies. The same legs always give the same one."
    readonly_fields = ("symbol", "product", "shape_name", "made_of", "listed_by", "listed_on")
    fields = (*readonly_fields, "reference_price", "status")
    list_display = ("symbol", "product", "shape_name", "made_of", "listed_by", "status_label")
    list_filter = ("status",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Strategy]:
        strategies = super().get_queryset(request).filter(kind=Instrument.Kind.STRATEGY)
        return strategies.prefetch_related("legs__instrument")

    @display(description="Shape", ordering="shape")
    def shape_name(self, strategy: Strategy) -> str:
        return ALL_SHAPES[strategy.shape].name if strategy.shape in ALL_SHAPES else strategy.shape

    @display(description="Legs")
    def made_of(self, strategy: Strategy) -> str:
        return ", ".join(map(str, strategy.legs.all()))

    @display(description="Listed by", ordering="requested_by")
    def listed_by(self, strategy: Strategy) -> str:
        unannounced = ", unannounced" if strategy.unannounced else ""
        return f"Member {strategy.requested_by}{unannounced}" if strategy.requested_by else "The exchange"

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = posted(request, StrategyForm, "_confirm")
        if form.is_valid():
            try:
                strategy, new = create_strategy(**form.cleaned_data, author=request.user.get_username())
            except ValidationError as error:
                form.add_error("legs", error.messages)
            else:
                messages.success(
                    request, f"{strategy} {'is now listed' if new else 'already has these legs'}."
                )
                return redirect(self.url("change", strategy.pk))
        return self.page(request, "strategy", "List a strategy", form=form, shapes=ALL_SHAPES.values())
