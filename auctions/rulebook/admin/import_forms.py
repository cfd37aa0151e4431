"""The forms of an import: the upload, and how to read the file."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from unfold import widgets

from auctions.rulebook.admin.inputs import native_input
from auctions.rulebook.imports import dates
from auctions.rulebook.imports.base import MOST_BYTES, MOST_ROWS, TOO_LARGE, UNLISTED, ZEROS, Hints, Use
from auctions.rulebook.imports.decoding import ENCODINGS
from auctions.rulebook.imports.headers import reference_to
from auctions.rulebook.imports.plans import Kind
from auctions.rulebook.models import Calendar

# The choice that says that no column is a field. No heading is this, since cells are stripped.
NO_COLUMN = " none"
_LABELS = {"option_type": "Call or put", "put_or_call": "Put (0) or call (1)", "lei": "LEI"}


def _choice(label: str, choices: dict[str, str], empty: str = "Work it out") -> forms.ChoiceField:
    options = [("", empty), *choices.items()]
    return forms.ChoiceField(
        label=label, choices=options, required=False, widget=widgets.UnfoldAdminSelectWidget
    )


def _text(label: str, help_text: str = "") -> forms.CharField:
    widget = widgets.UnfoldAdminTextInputWidget
    return forms.CharField(label=label, required=False, max_length=100, widget=widget, help_text=help_text)


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label="Contents", widget=widgets.UnfoldAdminSelectWidget)
    # Unfold's script writes a chosen file's name into the nearest text input, which its own widget provides.
    file = forms.FileField(
        max_length=255,
        widget=widgets.UnfoldAdminFileFieldWidget,
        help_text="CSV, a workbook (xlsx, xls, ods), iCalendar, or one of those zipped. At most "
        f"{MOST_ROWS:,} rows and {MOST_BYTES // 2**20} MiB.",
    )

    def __init__(self, kinds: list[type[Kind]], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["kind"]
        field.choices = [(kind.name, kind.title) for kind in kinds]

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > MOST_BYTES:
            raise ValidationError(TOO_LARGE)
        return self.cleaned_data["file"]


class HintsForm(forms.Form):
    decimal = _choice("Decimal mark", {"point": "Point (1,500.25)", "comma": "Comma (1.500,25)"})
    dates = _choice("Order of dates", dates.ORDERS)
    encoding = _choice("Encoding", ENCODINGS)
    sheet = _text("Sheet of a workbook")

    def options(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in Hints._fields and field.name != "save_as"]

    def hints(self) -> Hints:
        return Hints(**self.cleaned_data)


class ReadAgainForm(HintsForm):
    """For a file that has been read once, so that its kind and its headings are known."""

    day = forms.DateField(label="Day of the prices", required=False, widget=native_input("date", "%Y-%m-%d"))
    zeros = _choice("Prices of 0", ZEROS, "Ask")
    unlisted = _choice("Contracts that are not listed", UNLISTED)
    calendar = _choice("Calendar", {})
    save_as = _text(
        "Save this mapping as", "Once this file is imported, others with its header are read alike."
    )

    def __init__(self, kind: type[Kind], uses: Sequence[Use], hints: Hints, data: Any = None) -> None:
        chosen = {f"column_{name}": heading or NO_COLUMN for name, heading in hints.columns.items()}
        super().__init__(data, initial=hints._asdict() | chosen)
        for name in {"day", "zeros", "unlisted", "calendar"}.difference(kind.hints):
            del self.fields[name]
        if "calendar" in self.fields:
            self.fields["calendar"] = _choice("Calendar", dict(Calendar.objects.values_list("name", "name")))
        headings = [use.heading for use in uses]
        choices = {reference_to(use.position, headings): f"{use.letter}: {use.heading}" for use in uses}
        for column in kind.columns if uses else ():
            none = {} if column.required else {NO_COLUMN: "No column"}
            label = _LABELS.get(column.name, column.name.replace("_", " ").capitalize())
            self.fields[f"column_{column.name}"] = _choice(label, none | choices)

    def mapping(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("column_")]

    def hints(self) -> Hints:
        values = self.cleaned_data
        given = {name: str(values[name] or "") for name in Hints._fields if name in values}
        columns = {
            field.name.removeprefix("column_"): "" if values[field.name] == NO_COLUMN else values[field.name]
            for field in self.mapping()
            if values[field.name]
        }
        return Hints(columns=columns, **given)
