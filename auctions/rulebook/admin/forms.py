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
from auctions.rulebook.merging import merge
from auctions.rulebook.proposals import words
from participants.admin.pages import text_field
from participants.fields import ExactDecimalField

FURTHEST_AHEAD = timedelta(days=3660)
# The key in `opened` of the conflicting values that the user has been shown.
_SEEN = "_seen"

# The first that fits is used, so a class comes before its parent.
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
    fields.FeesField: grids.Fees,
    fields.DeferralsField: grids.Deferrals,
    fields.PenaltyLevelsField: grids.PenaltyLevels,
}


def form_field(column: Any) -> forms.Field | None:
    """The form field for a model field, or None if Django's default is used."""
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
    """A record's form. Only the fields that the user edited are applied, and conflicts are errors."""

    # The record's values when the page was opened, as JSON.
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
            seen = dict(opened.pop(_SEEN, {}))
            for column in self._columns():
                if column.name in cleaned and column.name in opened:
                    self._merge(column, column.to_python(opened[column.name]), seen)
        except (ValueError, TypeError, RecursionError):
            raise forms.ValidationError("This page is damaged. Open it again.") from None
        if seen:
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["opened"] = json.dumps(opened | {_SEEN: seen})
        return cleaned

    def _merge(self, column: Any, base: Any, seen: dict[str, Any]) -> None:
        """Apply the user's edit to the stored value. A conflict is an error until the user has seen it."""
        name, current = column.name, column.value_from_object(self.instance)
        given = self.cleaned_data[name]
        merged = merge(column, base, getattr(given, "pk", given), current)
        if merged.conflict and (name not in seen or column.to_python(seen[name]) != current):
            seen[name] = msgspec.to_builtins(current)
            was, now = words(column, base), words(column, current)
            self.add_error(
                name,
                f"This was changed from {was} to {now} after you opened the page. To replace that with your "
                "value, review the change again.",
            )
        elif merged.value == current:
            self.cleaned_data[name] = getattr(self.instance, name)
        elif not column.is_relation:
            self.cleaned_data[name] = merged.value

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
