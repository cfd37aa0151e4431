"""Inviting and changing a user, and joining."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.db import transaction
from django.db.models import Q, QuerySet

from participants import users
from participants.forms.fields import offer
from participants.forms.stale import MergingForm
from participants.models import (
    AccountScope,
    Member,
    Role,
    User,
)
from participants.notifications import administrators_of

POWERS = {"role", "itms", "scope", "accounts"}


def unused_address(email: str) -> None:
    if User.objects.filter(email=email.lower()).exists():
        raise forms.ValidationError("This address cannot be invited. If it is on your list, open it there.")


class UserRules(MergingForm, forms.ModelForm):
    """What a member's user may be, whoever edits them."""

    def clean_email(self) -> str:
        unused_address(self.cleaned_data["email"])
        return self.cleaned_data["email"].lower()

    def clean(self) -> dict[str, Any] | None:
        # A user whose only ITM or account was retired can still be renamed or suspended.
        if self.instance.pk and POWERS.isdisjoint(self.changed_data):
            return super().clean()
        chosen = self.cleaned_data
        role, scope = chosen.get("role"), chosen.get("scope", AccountScope.ALL)
        if role == Role.ADMINISTRATOR and scope != AccountScope.ALL:
            self.add_error("scope", "An administrator manages all of the member's accounts.")
        elif scope != AccountScope.ALL and not chosen.get("accounts", True):
            self.add_error("accounts", "Choose at least one account.")
        elif scope == AccountScope.ALL and chosen.get("accounts"):
            self.add_error("scope", "You have chosen accounts: say how they limit this user, or untick them.")
        if role == Role.TRADER and not chosen.get("itms", True):
            self.add_error("itms", "A trader needs at least one ITM to trade from.")
        return super().clean()

    def choices_of(self, records: QuerySet[Any]) -> QuerySet[Any]:
        """The ITMs or accounts to offer: those in use, and retired ones that the user still has."""
        held = records.filter(users=self.instance.pk) if self.instance.pk else records.none()
        return records.filter(Q(retired=False) | Q(pk__in=held))

    def save_changes(self, fields: list[str]) -> None:
        """Save only those of `fields` that were edited, so that nothing changed meanwhile is overwritten."""
        self.instance.save(update_fields=[name for name in fields if name in self.changed_data])
        if "role" in self.changed_data and self.initial["role"] == Role.ADMINISTRATOR:
            users.demoted(self.instance)


class KeyHeirForm(forms.Form):
    """What becomes of the keys of a user who is suspended or removed."""

    keys_to = forms.ModelChoiceField(
        User.objects.none(),
        label="Their API keys",
        required=False,
        empty_label="Stop them",
        help_text="A key that is handed over goes on working. Rotate it if this user may have a copy.",
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["keys_to"]
        if user.member is None or not users.keys_held_by(user).exists():
            del self.fields["keys_to"]
            return
        field.queryset = administrators_of(user.member).filter(invitation_digest="").exclude(pk=user.pk)
        field.label_from_instance = lambda heir: f"Hand them over to {heir}"


class UserForm(UserRules):
    role = forms.ChoiceField(
        choices=[
            (Role.TRADER, "Trader: trades from the chosen ITMs"),
            (Role.RISK, "Risk officer: sees trading, and has the kill switch"),
            (Role.READ_ONLY, "Read-only: sees trading"),
            (Role.ADMINISTRATOR, "Administrator: manages the membership, and may trade from every ITM"),
        ],
        widget=forms.RadioSelect,
    )

    class Meta:
        model = User
        fields = ("email", "name", "role", "itms", "scope", "accounts")
        labels = {"scope": "Access to accounts", "accounts": "Chosen accounts"}
        help_texts = {"itms": "For a trader."}
        widgets = {"scope": forms.RadioSelect}

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.member = member
        offer(self.fields["itms"], self.choices_of(member.itms.all()))
        offer(self.fields["accounts"], self.choices_of(member.accounts.all()))
        if self.instance.pk:
            del self.fields["email"]
            if self.instance.role == Role.ADMINISTRATOR and users.keys_held_by(self.instance).exists():
                self.fields[
                    "role"
                ].help_text = "In any other role their API keys pause. Take those over first."

    @transaction.atomic
    def invite(self, author: str) -> tuple[User, str]:
        """The new user, and the link that they were mailed."""
        user = self.save()
        return user, users.invite(user, author=author)

    @transaction.atomic
    def store(self) -> None:
        self.save(commit=False)
        self.save_changes(["name", "role", "scope"])
        self.save_m2m()


class InvitationForm(forms.Form):
    name = forms.CharField(
        label="Your name", max_length=150, widget=forms.TextInput({"autocomplete": "name"})
    )
    password = forms.CharField(
        max_length=1000,
        strip=False,
        help_text="At least 12 characters. A few unrelated words work well.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    again = forms.CharField(
        label="Password again", strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        kwargs["initial"] = {"name": user.name}
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_password(self) -> str:
        password_validation.validate_password(self.cleaned_data["password"], self.user)
        return self.cleaned_data["password"]

    def clean_again(self) -> str:
        again = self.cleaned_data["again"]
        if again != self.cleaned_data.get("password", again):
            raise forms.ValidationError("The two passwords differ.")
        return again
