"""The two forms of a controlled change: its values, and then its reason and time."""

import json
from datetime import datetime, timedelta
from typing import Any

import msgspec
from django import forms
from django.db import models
from django.utils import timezone
from unfold.widgets import UnfoldAdminSelectWidget

from auctions.rulebook import fields, validators
from auctions.rulebook.admin import grids, inputs
from participants.admin.pages import text_field
from participants.fields import ExactDecimalField

FURTHEST_AHEAD = timedelta(days=3660)

# The first that fits is used, so each stands before its parent.
FORM_FIELDS: dict[type, Any] = {
    fields.PercentField: inputs.Percent,
    ExactDecimalField: inputs.Number,
    fields.LotsField: inputs.Lots,
    fields.CountField: inputs.Count,
    fields.MillisecondsField: inputs.Duration,
    fields.PeriodRangeField: inputs.PeriodRange,
    fields.SpeedBumpsField: inputs.SpeedBumps,
    fields.StreamDurationsField: inputs.StreamDurations,
    fields.HolidaysField: inputs.Holidays,
    fields.RolesField: inputs.Roles,
    fields.CodesField: inputs.MemberCodes,
    fields.TickBandsField: grids.TickBands,
    fields.SessionsField: grids.Sessions,
    fields.RatesField: grids.Rates,
    fields.PenaltyLevelsField: grids.PenaltyLevels,
}


def form_field(column: Any) -> forms.Field | None:
    """None where Django's own will do."""
    options = {"label": fields.label_of(column), "required": not column.blank, "help_text": column.help_text}
    if column.name == "timezone":
        zones = [(zone, zone) for zone in validators.timezones()]
        return forms.ChoiceField(choices=zones, widget=UnfoldAdminSelectWidget, **options)
    if isinstance(column, models.DateField):
        return forms.DateField(widget=inputs.native_input("date", "%Y-%m-%d"), **options)
    for kind, form_class in FORM_FIELDS.items():
        if isinstance(column, kind):
            return form_class(none=getattr(column, "none", ""), **options)
    return None


class ValuesForm(forms.ModelForm):
    """Only what its user touched counts as a change, so a page left open never undoes a colleague's work."""

    opened = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        stored = {column.name: column.value_from_object(self.instance) for column in self._columns()}
        self.initial = {**stored, **self.initial}
        if not self.instance._state.adding:
            self.initial["opened"] = msgspec.json.encode(stored).decode()

    def is_valid(self) -> bool:
        """Coming back from the review shows the form again, as it was filled in."""
        return super().is_valid() and "_edit" not in self.data

    def clean(self) -> dict[str, Any]:
        super().clean()
        cleaned = self.cleaned_data
        try:
            opened = dict(json.loads(cleaned.get("opened") or "{}"))
            for column in self._columns():
                if column.name in cleaned and column.name in opened:
                    given = cleaned[column.name]
                    if getattr(given, "pk", given) == column.to_python(opened[column.name]):
                        cleaned[column.name] = getattr(self.instance, column.name)
        except (ValueError, TypeError, RecursionError):
            raise forms.ValidationError("This page is damaged. Open it again.") from None
        return cleaned

    def _columns(self) -> list[Any]:
        return [column for column in self.instance._meta.concrete_fields if column.name in self.fields]


class ProposalForm(forms.Form):
    reason = text_field(help_text="Kept with your name. Members who get a notice of the change see it too.")
    effective_at = forms.DateTimeField(
        label="Takes effect (UTC)",
        required=False,
        widget=inputs.native_input("datetime-local", "%Y-%m-%dT%H:%M"),
        help_text="Leave this empty to make the change as soon as possible.",
    )

    def clean_effective_at(self) -> datetime | None:
        moment, now = self.cleaned_data["effective_at"], timezone.now()
        if moment and moment <= now:
            raise forms.ValidationError(f"That time has passed: it is now {now:%Y-%m-%d %H:%M} UTC.")
        if moment and moment > now + FURTHEST_AHEAD:
            raise forms.ValidationError("A change can be scheduled at most ten years ahead.")
        return moment
