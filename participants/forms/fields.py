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


def offer(field: Any, records: QuerySet[Any]) -> None:
    if isinstance(field, forms.ModelMultipleChoiceField):
        few = records.count() <= TICK_BOX_LIMIT
        field.widget = forms.CheckboxSelectMultiple() if few else forms.SelectMultiple({"size": 12})
    field.queryset = records
    field.label_from_instance = lambda record: f"{record.code} {record.name}".strip()
