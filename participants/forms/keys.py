"""Issuing an API key."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from participants import keys
from participants.forms.fields import offer
from participants.models import (
    Account,
    ApiKey,
    Itm,
    Member,
    User,
)


class KeyForm(forms.Form):
    itm = forms.ModelChoiceField(Itm.objects.none(), label="ITM", empty_label=None)
    name = forms.CharField(
        max_length=100, required=False, help_text="What will use it, so that you know later."
    )
    powers = forms.ChoiceField(
        choices=[
            ("trading", "Trading: sends commands and reads"),
            ("read_only", "Read-only"),
            (ApiKey.Office.RISK, "Risk: reads, and has the member's kill switch"),
            (ApiKey.Office.ADMINISTRATOR, "Administrator: trades, and manages the membership"),
            (ApiKey.Office.OWNER, "Owner: also appoints administrators, and issues keys with any powers"),
        ],
        initial="trading",
        widget=forms.RadioSelect,
    )
    accounts = forms.ModelMultipleChoiceField(
        Account.objects.none(),
        label="Confine to accounts",
        required=False,
        help_text="For a client's program. Choose none for a key that sees all of the member's accounts.",
    )

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offer(self.fields["itm"], member.itms.filter(retired=False))
        offer(self.fields["accounts"], member.accounts.filter(retired=False))

    def clean_accounts(self) -> QuerySet[Account]:
        accounts = self.cleaned_data["accounts"]
        if accounts and self.cleaned_data.get("powers") in ApiKey.Office.values:
            raise forms.ValidationError("A key with these powers acts for the whole member. Choose none.")
        return accounts

    def issue(self, author: str, holder: User | None = None) -> tuple[ApiKey, str]:
        chosen = self.cleaned_data
        return keys.issue(
            chosen["itm"],
            name=chosen["name"],
            read_only=chosen["powers"] == "read_only",
            office=chosen["powers"] if chosen["powers"] in ApiKey.Office.values else "",
            accounts=chosen["accounts"] or None,
            author=author,
            holder=holder,
        )
