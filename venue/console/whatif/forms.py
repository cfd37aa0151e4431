"""What staff may propose: a product's RFC allocation, or the penalty table."""

from typing import Any

from django import forms

from auctions.clearing.models import TradingDay
from auctions.engine import reference
from auctions.rulebook.fields import in_words, label_of
from auctions.rulebook.models import PenaltyTable, Product
from venue.console.fields import rule_field, select
from venue.console.whatif.replay import Proposal

RFC_RULES = (
    "rfc_pickup_percent",
    "rfc_algorithm",
    "rfc_book_joins",
    "rfc_min_volume",
    "rfc_response_min_volume",
)
CONTROLS = (
    "protect_book",
    "uncross_within_bbo",
    "initiator_last",
    "self_match_prevention",
    "trade_within_bbo",
)
MOST_DAYS = 400


class ProposalForm(forms.Form):
    """Starts from the values that `record` has."""

    rules: tuple[str, ...]

    def __init__(self, record: Product | PenaltyTable, data: Any) -> None:
        super().__init__(data, initial={name: getattr(record, name) for name in self.rules})
        self.record = record
        days = TradingDay.objects.order_by("-day").values_list("day", flat=True)[:MOST_DAYS]
        self.fields["day"] = select(
            "Trading day", [(day.isoformat(), f"{day:%A} {day.day} {day:%B %Y}") for day in days]
        )
        self.fields.update({name: rule_field(record._meta.get_field(name)) for name in self.rules})

    def terms(self) -> list[tuple[str, str]]:
        fields = map(self.record._meta.get_field, self.rules)
        return [(label_of(field), in_words(field, self.cleaned_data[field.name])) for field in fields]

    def proposal(self) -> Proposal:
        raise NotImplementedError


class AllocationForm(ProposalForm):
    rules = (*RFC_RULES, *CONTROLS)
    record: Product

    def proposal(self) -> Proposal:
        rfc = {name.removeprefix("rfc_"): self.cleaned_data[name] for name in RFC_RULES}
        return Proposal(self.record.code, rfc, {name: self.cleaned_data[name] for name in CONTROLS})


class PenaltiesForm(ProposalForm):
    rules = ("levels", "decay_ms", "scope")

    def proposal(self) -> Proposal:
        return Proposal(
            penalties=reference.PenaltyTable(**{name: self.cleaned_data[name] for name in self.rules})
        )
