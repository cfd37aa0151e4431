"""The forms of the member's pages. The console shares the rules that they check."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from participants import applications, keys, outbox, users
from participants.models import (
    Account,
    AccountScope,
    ApiKey,
    Application,
    Firm,
    Itm,
    LpTerms,
    Member,
    Role,
    User,
)
from participants.models.applications import OPEN, TEXT_LIMIT

# Past this many choices, a list that scrolls is kinder than tick boxes.
TICK_BOX_LIMIT = 20


class CodeField(forms.CharField):
    """Takes a code or an LEI as people paste it: in any case, with spaces."""

    def to_python(self, value: Any) -> str:
        return "".join((super().to_python(value) or "").split()).upper()


def unused_address(email: str) -> None:
    if User.objects.filter(email=email.lower()).exists():
        raise forms.ValidationError("This address cannot be invited. If it is on your list, open it there.")


def _offer(field: Any, records: QuerySet[Any]) -> None:
    if isinstance(field, forms.ModelMultipleChoiceField):
        few = records.count() <= TICK_BOX_LIMIT
        field.widget = forms.CheckboxSelectMultiple() if few else forms.SelectMultiple({"size": 12})
    field.queryset = records
    field.label_from_instance = lambda record: f"{record.code} {record.name}".strip()


class RecordForm(forms.ModelForm):
    """A member's new firm, account or ITM. Afterwards only its name can change."""

    example = ""

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.member = member
        if self.instance.pk:
            self.fields = {"name": self.fields["name"]}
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
        _offer(self.fields["itms"], member.itms.filter(retired=False))
        _offer(self.fields["accounts"], member.accounts.filter(retired=False))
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
        _offer(self.fields["itm"], member.itms.filter(retired=False))
        _offer(self.fields["accounts"], member.accounts.filter(retired=False))

    def clean_accounts(self) -> QuerySet[Account]:
        accounts = self.cleaned_data["accounts"]
        if accounts and self.cleaned_data.get("powers") in ApiKey.Office.values:
            raise forms.ValidationError("A risk or administrator key acts for the whole member. Choose none.")
        return accounts

    def issue(self, author: str) -> tuple[ApiKey, str]:
        chosen = self.cleaned_data
        return keys.issue(
            chosen["itm"],
            name=chosen["name"],
            read_only=chosen["powers"] == "read_only",
            office=chosen["powers"] if chosen["powers"] in ApiKey.Office.values else "",
            accounts=chosen["accounts"] or None,
            author=author,
        )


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


class ApplicationForm(forms.ModelForm):
    """Any part may be left for later. The version that was shown is the version that is accepted."""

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
            _offer(self.fields["account"], eligible_accounts(member))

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
    """The words that go with a step. Whether it needs any is the workflow's to say."""

    text = forms.CharField(
        label="Message", required=False, max_length=TEXT_LIMIT, widget=forms.Textarea({"rows": 3})
    )
