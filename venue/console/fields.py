"""Form fields in the console's style."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.core.validators import MaxValueValidator, MinValueValidator
from django.http import HttpRequest
from unfold.widgets import (
    INPUT_CLASSES,
    UnfoldAdminIntegerFieldWidget,
    UnfoldAdminSelectWidget,
    UnfoldAdminTextInputWidget,
)

LONGEST_CODE = 64
_CLASSES = " ".join(INPUT_CLASSES)
# The journal counts nanoseconds in 64 bits.
_EARLIEST, _LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


def code_field(label: str, *, required: bool = False, help_text: str = "", **attrs: str) -> forms.CharField:
    widget = UnfoldAdminTextInputWidget({"autocomplete": "off", **attrs})
    return forms.CharField(
        label=label, required=required, help_text=help_text, max_length=LONGEST_CODE, widget=widget
    )


def select(label: str, choices: Iterable[tuple[Any, str]] = (), **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=list(choices), widget=UnfoldAdminSelectWidget, **options)


def whole_number(label: str, least: int, most: int, **options: Any) -> forms.IntegerField:
    widget = UnfoldAdminIntegerFieldWidget
    return forms.IntegerField(label=label, min_value=least, max_value=most, widget=widget, **options)


def day_field(label: str) -> forms.DateField:
    return forms.DateField(
        label=label, widget=forms.DateInput({"type": "date", "class": _CLASSES}, "%Y-%m-%d")
    )


def moment_field(label: str) -> forms.DateTimeField:
    message = "Give a time between 1970 and 2200."
    return forms.DateTimeField(
        label=label,
        required=False,
        validators=[MinValueValidator(_EARLIEST, message), MaxValueValidator(_LATEST, message)],
        widget=forms.DateTimeInput({"type": "datetime-local", "step": "1", "class": _CLASSES}),
    )


def rule_field(column: Any) -> forms.Field:
    """A rulebook column, exactly as the rulebook's own page asks for it."""
    field: Any = admin.site.get_model_admin(column.model).formfield_for_dbfield(column, HttpRequest())
    # This is no model form, so the column's validators have to be added.
    field.validators.append(column.run_validators)
    return field
