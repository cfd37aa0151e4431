"""Keeps a page that has been open for a while from overwriting what others have changed meanwhile."""

import json
from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict

Value = bool | str | list[str]


class LoadedField(forms.CharField):
    """The values that the page was drawn with, as JSON."""

    widget = forms.HiddenInput

    def has_changed(self, initial: Any, data: Any) -> bool:
        return False


class MergingForm(forms.Form):
    """Applies only the fields that the person edited. The rest take the record's present values.

    A field that someone else has changed too gets an error, which shows their value; sending the form again
    then overwrites it. The template must render `loaded`. Data without it is taken as it is.
    """

    loaded = LoadedField(required=False)
    # The labels of the fields that someone else changed, and this person did not.
    kept: list[str]

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        if isinstance(field, LoadedField):
            return json.dumps(self._present_values())
        return super().get_initial_for_field(field, field_name)

    def full_clean(self) -> None:
        self.kept = []
        is_new = isinstance(self, forms.ModelForm) and self.instance._state.adding
        conflicts = self._merge() if self.is_bound and not is_new else {}
        super().full_clean()
        for name, value in conflicts.items():
            theirs = _in_words(self.fields[name], value)
            advice = "Save again to replace that with yours."
            self.add_error(
                name, f"Since you opened this page, someone has changed this to {theirs}. {advice}"
            )

    def report_kept(self, request: HttpRequest) -> None:
        if self.kept:
            changed = ", ".join(self.kept)
            messages.warning(
                request, f"Someone else changed this while your page was open. Kept theirs: {changed}."
            )

    def _present_values(self) -> dict[str, Value]:
        return {
            name: _comparable(field, self.get_initial_for_field(field, name))
            for name, field in self.fields.items()
            if not field.widget.is_hidden
        }

    def _merge(self) -> dict[str, Value]:
        """Rewrite `self.data`, and return the present value of each field in conflict."""
        try:
            loaded = dict(json.loads(self.data.get("loaded", "")))
        except (TypeError, ValueError, RecursionError):
            return {}
        present, conflicts = self._present_values(), {}
        data: Any = (
            self.data.copy()
            if isinstance(self.data, MultiValueDict)
            else MultiValueDict(_as_lists(self.data))
        )
        for name, now in present.items():
            field = self.fields[name]
            sent = _comparable(field, field.widget.value_from_datadict(self.data, self.files, name))
            if loaded.get(name, now) == now or sent == now:
                continue
            if sent == loaded[name]:
                data.setlist(
                    name, ["on"] * now if isinstance(now, bool) else now if isinstance(now, list) else [now]
                )
                self.kept.append(str(self[name].label))
            else:
                conflicts[name] = now
        data["loaded"] = json.dumps(present)
        self.data = data
        return conflicts


def _as_lists(data: Any) -> dict[str, list[Any]]:
    return {name: value if isinstance(value, list) else [value] for name, value in data.items()}


def _comparable(field: forms.Field, value: Any) -> Value:
    if isinstance(field, forms.BooleanField):
        return bool(value)
    value = field.prepare_value(value)
    if isinstance(field, forms.MultipleChoiceField | forms.ModelMultipleChoiceField):
        return sorted(map(str, value or ()))
    return "" if value is None else str(value).strip()


def _in_words(field: forms.Field, value: Value) -> str:
    choices: Iterable[tuple[Any, Any]] = getattr(field, "choices", ())
    labels = {str(choice): str(label) for choice, label in choices}
    values = value if isinstance(value, list) else [str(value)]
    words = ", ".join(labels.get(each, each) for each in values)
    return f"“{words}”" if words else "nothing"
