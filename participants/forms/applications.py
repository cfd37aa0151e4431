"""An LP application, and the messages on it."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from participants import applications
from participants.forms.fields import offer
from participants.forms.stale import MergingForm
from participants.models import (
    Account,
    Application,
    LpTerms,
    Member,
)
from participants.models.applications import OPEN, TEXT_LIMIT


class ApplicationForm(MergingForm, forms.ModelForm):
    """Every field is optional until approval. It accepts only the version of the terms that it showed."""

    account = forms.ModelChoiceField(Account.objects.none(), to_field_name="code", empty_label=None)
    quoting = forms.ChoiceField(choices=Application.Quoting.choices, required=False, widget=forms.RadioSelect)
    accept_terms = forms.BooleanField(required=False)
    terms_shown = forms.CharField(widget=forms.HiddenInput, required=False)

    class Meta:
        model = Application
        fields = tuple(name for name in applications.DETAILS if name != "terms_version")

    field_order = ("account",)

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.terms = LpTerms.current()
        self.fields[
            "accept_terms"
        ].label = f"{member.name} accepts the LP terms, version {self.terms.version}"
        self.initial.update(
            accept_terms=self.instance.terms_version == self.terms.version, terms_shown=self.terms.version
        )
        if self.instance.pk:
            del self.fields["account"]
        else:
            offer(self.fields["account"], eligible_accounts(member))

    def clean(self) -> dict[str, Any] | None:
        if (
            self.cleaned_data.get("accept_terms")
            and self.cleaned_data.get("terms_shown") != self.terms.version
        ):
            self.add_error("accept_terms", "The terms changed while you were writing. Read them, and accept.")
            self.data = {**dict(self.data.items()), "terms_shown": self.terms.version, "accept_terms": False}
        return super().clean()

    def details(self) -> dict[str, str]:
        accepted = self.terms.version if self.cleaned_data["accept_terms"] else ""
        return {**{name: self.cleaned_data[name] for name in self.Meta.fields}, "terms_version": accepted}


def eligible_accounts(member: Member) -> QuerySet[Account]:
    return member.accounts.filter(retired=False, lp=False).exclude(applications__status__in=OPEN)


class MessageForm(forms.Form):
    """The message that goes with a step. The workflow decides whether one is required."""

    text = forms.CharField(
        label="Message", required=False, max_length=TEXT_LIMIT, widget=forms.Textarea({"rows": 3})
    )
