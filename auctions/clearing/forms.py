from datetime import date

from django import forms
from django.http import QueryDict

from auctions.clearing import days
from auctions.clearing.scorecards import DEFAULT_DAYS

MAX_DAYS = 366


class PeriodForm(forms.Form):
    from_day = forms.DateField(label="From", widget=forms.DateInput({"type": "date"}))
    to_day = forms.DateField(label="To", widget=forms.DateInput({"type": "date"}))

    def __init__(self, query: QueryDict) -> None:
        today = days.today()
        self._default = (today - days.DAY * (DEFAULT_DAYS - 1), today)
        defaults = zip(self.base_fields, self._default, strict=True)
        super().__init__({name: query.get(name) or day.isoformat() for name, day in defaults})

    def clean(self) -> None:
        if self.errors:
            return
        span = (self.cleaned_data["to_day"] - self.cleaned_data["from_day"]).days
        if span < 0:
            self.add_error("from_day", "The period must not start after its end.")
        elif span >= MAX_DAYS:
            self.add_error("from_day", f"Choose at most {MAX_DAYS} days.")

    def period(self) -> tuple[date, date]:
        """The last 30 days, unless a sound period was given."""
        if not self.is_valid():
            return self._default
        return self.cleaned_data["from_day"], self.cleaned_data["to_day"]
