"""Firms, accounts and ITMs."""

from typing import Any

from django import forms
from django.db import IntegrityError, transaction

from participants import outbox
from participants.forms.arrangers import ArrangersField
from participants.forms.fields import CodeField
from participants.forms.stale import MergingForm
from participants.models import (
    Account,
    Firm,
    Itm,
    Member,
)


class RecordForm(MergingForm, forms.ModelForm):
    """A member's new firm, account or ITM. Afterwards only its name can change."""

    example = ""

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.member = member
        if self.instance.pk:
            self.fields = {name: self.fields[name] for name in ("name", "loaded")}
        else:
            self.fields["code"].help_text += f" For example, {member.code}{self.example}."
            self.fields["code"].widget.attrs.update(autofocus=True, autocapitalize="characters")

    def store(self) -> bool:
        """Save a valid form. False, with an error on it, if someone has just taken the code."""
        try:
            with transaction.atomic():
                # Only the name, so that a suspension made meanwhile is not written over.
                self.instance.save(update_fields=["name"] if self.instance.pk else None)
                outbox.publish_on_commit()
        except IntegrityError:
            self.add_error("code", "This code has just been taken.")
        return not self.errors


class FirmForm(RecordForm):
    example = "01"

    class Meta:
        model = Firm
        fields = ("code", "name")
        field_classes = {"code": CodeField}

    def clean_code(self) -> str:
        code = self.cleaned_data["code"]
        if self.instance.member.firms.filter(code=code).exists():
            raise forms.ValidationError(f"You already have a firm {code}.")
        return code


class AccountForm(RecordForm):
    example = "01001. A firm that you do not have yet is added for you"

    kind = forms.ChoiceField(
        label="Type",
        choices=[("client", "Client: a customer's trades"), ("house", "House: the member's own trades")],
        widget=forms.RadioSelect,
    )

    class Meta:
        model = Account
        fields = ("code", "name", "kind")
        field_classes = {"code": CodeField}


class ItmForm(RecordForm):
    example = "A"

    class Meta:
        model = Itm
        fields = ("code", "name")
        field_classes = {"code": CodeField}


class SettingsForm(MergingForm, forms.ModelForm):
    """The settings that a member's administrator decides."""

    arrangers = ArrangersField()

    class Meta:
        model = Member
        fields = ("walled", "arrangers")
