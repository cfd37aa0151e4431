"""Inviting and changing a user, and joining."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.db import transaction

from participants import users
from participants.forms.fields import offer
from participants.models import (
    AccountScope,
    Member,
    Role,
    User,
)


def unused_address(email: str) -> None:
    if User.objects.filter(email=email.lower()).exists():
        raise forms.ValidationError("This address cannot be invited. If it is on your list, open it there.")


class UserRules(forms.ModelForm):
    """What a member's user may be, whoever edits them."""

    def clean_email(self) -> str:
        unused_address(self.cleaned_data["email"])
        return self.cleaned_data["email"].lower()

    def clean(self) -> dict[str, Any] | None:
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
        offer(self.fields["itms"], member.itms.filter(retired=False))
        offer(self.fields["accounts"], member.accounts.filter(retired=False))
        if self.instance.pk:
            del self.fields["email"]

    @transaction.atomic
    def invite(self, author: str) -> tuple[User, str]:
        """The new user, and the link that they were mailed."""
        user = self.save()
        return user, users.invite(user, author=author)

    @transaction.atomic
    def store(self) -> None:
        """Only the form's own fields, so that a suspension made meanwhile is not written over."""
        self.save(commit=False).save(update_fields=["name", "role", "scope"])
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
