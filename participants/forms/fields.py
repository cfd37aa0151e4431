"""Fields that several forms share."""

from typing import Any

from django import forms
from django.db.models import QuerySet

# Past this many choices, a list that scrolls is kinder than tick boxes.
TICK_BOX_LIMIT = 20


class CodeField(forms.CharField):
    """Takes a code or an LEI as people paste it: in any case, with spaces."""

    def to_python(self, value: Any) -> str:
        return "".join((super().to_python(value) or "").split()).upper()

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        """No `maxlength`: the browser would count the spaces, and cut off the end."""
        return {name: value for name, value in super().widget_attrs(widget).items() if name != "maxlength"}


def offer(field: Any, records: QuerySet[Any]) -> None:
    if isinstance(field, forms.ModelMultipleChoiceField):
        few = records.count() <= TICK_BOX_LIMIT
        field.widget = forms.CheckboxSelectMultiple() if few else forms.SelectMultiple({"size": 12})
    field.queryset = records
    field.label_from_instance = lambda record: " ".join(
        filter(None, (record.code, record.name, "(retired)" * record.retired))
    )
