from typing import Any

from django import forms

from participants import arrangers

NOBODY = "none"


class ArrangersField(forms.CharField):
    """Member codes on one line. It gives None for any member, and otherwise a list."""

    def __init__(self, **options: Any) -> None:
        super().__init__(
            label="Arrangers",
            required=False,
            help_text="The codes of the members that may report blocks for this one, with commas between. "
            f'Empty means any member, and "{NOBODY}" means no other.',
            **options,
        )
        self.widget.attrs["placeholder"] = "Any member"

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) or NOBODY if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str] | None:
        text = super().clean(value)
        if text.lower() == NOBODY:
            return []
        return arrangers.checked(text.upper().replace(",", " ").split()) or None

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)
