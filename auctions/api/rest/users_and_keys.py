"""Who may act for the member. Administrators, and keys that hold an office, are made only in the portal."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.administration import AdministratorView, check
from auctions.api.rest.base import Form, PagedView, found
from auctions.engine.parsing import MAX_TEXT
from participants import keys, models, users
from participants.errors import Refusal
from participants.forms import keys as key_forms
from participants.forms import users as user_forms
from participants.models import AccountScope, Role

MOST_CODES = 1000
USER_CHANGES = {"suspend": users.suspend, "reinstate": users.reinstate, "remove": users.remove}


class UserRecord(Struct, frozen=True, omit_defaults=True):
    """`invitation` is the link that was just mailed to them. It is shown once."""

    id: int
    email: str
    name: str
    role: Role
    itms: list[str]
    scope: AccountScope
    accounts: list[str]
    standing: Literal["invited", "active", "suspended", "removed"]
    invitation: str | None = None


class KeyRecord(Struct, frozen=True, omit_defaults=True):
    """`key` is the key itself, shown once. `accounts` is null unless it is confined."""

    id: int
    itm: str
    name: str
    prefix: str
    read_only: bool
    office: str
    accounts: list[str] | None
    created_at: datetime
    revoked_at: datetime | None
    key: str | None = None


def codes(records: Any) -> list[str]:
    return sorted(each.code for each in records.all())


def user_record(user: Any, invitation: str | None = None) -> UserRecord:
    itms, accounts = codes(user.itms), codes(user.accounts)
    return UserRecord(
        user.pk, user.email, user.name, user.role, itms, user.scope, accounts, user.standing, invitation
    )


def key_record(key: models.ApiKey, secret: str | None = None) -> KeyRecord:
    accounts = codes(key.accounts) if key.confined else None
    powers = (key.read_only, key.office, accounts)
    return KeyRecord(
        key.pk, key.itm.code, key.name, key.prefix, *powers, key.created_at, key.revoked_at, secret
    )


def ids_of(records: Any, wanted: list[str], field: str) -> list[int]:
    known = dict(records.filter(retired=False, code__in=wanted).values_list("code", "pk"))
    if unknown := [code for code in wanted if code not in known]:
        raise ValidationError({field: f"{unknown[0]} is not one of the member's."})
    return list(known.values())


def code_list(help_text: str) -> serializers.ListField:
    code = serializers.CharField(max_length=MAX_TEXT)
    return serializers.ListField(child=code, max_length=MOST_CODES, required=False, help_text=help_text)


class UserForm(Form):
    name = serializers.CharField(max_length=150, allow_blank=True, required=False)
    role = serializers.ChoiceField([role for role in Role.values if role != Role.ADMINISTRATOR])
    itms = code_list("Those from which a trader trades.")
    scope = serializers.ChoiceField(AccountScope.values, required=False)
    accounts = code_list("`tied` trades only on these; `confined` also sees only these.")


class InvitationForm(UserForm):
    email = serializers.EmailField(max_length=254)


class UserActionForm(Form):
    action = serializers.ChoiceField([*USER_CHANGES, "invite"])


class UserView(AdministratorView):
    def user(self, pk: int) -> models.User:
        user = found(self.access.member.users.filter(pk=pk).first())
        if user.role == Role.ADMINISTRATOR:
            raise Refusal("not_permitted", "An administrator is changed by another, in the portal.")
        return user

    def checked(self, given: dict[str, Any], user: models.User | None = None) -> user_forms.UserForm:
        member = self.access.member
        chosen = {
            name: ids_of(getattr(member, name), given.get(name, []), name) for name in ("itms", "accounts")
        }
        form = user_forms.UserForm({"scope": AccountScope.ALL} | given | chosen, instance=user, member=member)
        check(form)
        return form


class Users(UserView, PagedView):
    """The member's users."""

    row_type = UserRecord

    def rows(self) -> QuerySet[Any]:
        return self.access.member.users.prefetch_related("itms", "accounts")

    def present(self, page: Sequence[models.User]) -> Sequence[UserRecord]:
        return [user_record(user) for user in page]

    @extend_schema(request=InvitationForm, responses={201: one(UserRecord, "Invited.")})
    def post(self, request: Request) -> Response:
        """Invite a trader, a risk officer or a read-only user."""
        form = self.checked(self.body(InvitationForm))
        return Response(user_record(*form.invite(self.access.author)), 201)


class User(UserView):
    @extend_schema(request=UserForm, responses={200: one(UserRecord)})
    def patch(self, request: Request, pk: int) -> Response:
        """Change a user's name, role, ITMs or accounts. It applies at once."""
        user = self.user(pk)
        held = {name: codes(getattr(user, name).filter(retired=False)) for name in ("itms", "accounts")}
        before = {"name": user.name, "role": user.role, "scope": user.scope} | held
        self.checked(before | self.body(UserForm, partial=True), user).store()
        return Response(user_record(user))


class UserActions(UserView):
    @extend_schema(request=UserActionForm, responses={200: one(UserRecord)})
    def post(self, request: Request, pk: int) -> Response:
        """Suspend, reinstate or remove a user, or invite them again."""
        user, action = self.user(pk), self.body(UserActionForm)["action"]
        if action == "invite":
            return Response(user_record(user, users.invite_again(user, author=self.access.author)))
        USER_CHANGES[action](user)
        return Response(user_record(user))


class KeyForm(Form):
    itm = serializers.CharField(max_length=MAX_TEXT)
    name = serializers.CharField(max_length=100, allow_blank=True, default="")
    read_only = serializers.BooleanField(default=False)  # type: ignore[assignment]
    accounts = serializers.ListField(
        child=serializers.CharField(max_length=MAX_TEXT),
        min_length=1,
        max_length=MOST_CODES,
        required=False,
        help_text="Confines the key to these.",
    )


class ApiKeyView(AdministratorView):
    def rows(self) -> QuerySet[Any]:
        own = models.ApiKey.objects.filter(itm__member=self.access.member)
        return own.select_related("itm").prefetch_related("accounts")


class ApiKeys(ApiKeyView, PagedView):
    """The member's API keys, revoked ones included."""

    row_type = KeyRecord

    def present(self, page: Sequence[models.ApiKey]) -> Sequence[KeyRecord]:
        return [key_record(key) for key in page]

    @extend_schema(request=KeyForm, responses={201: one(KeyRecord, "Issued.")})
    def post(self, request: Request) -> Response:
        """Issue a trading or read-only key."""
        given, member = self.body(KeyForm), self.access.member
        chosen = {
            "itm": ids_of(member.itms, [given["itm"]], "itm")[0],
            "name": given["name"],
            "powers": "read_only" if given["read_only"] else "trading",
            "accounts": ids_of(member.accounts, given.get("accounts", []), "accounts"),
        }
        form = key_forms.KeyForm(chosen, member=member)
        check(form)
        return Response(key_record(*form.issue(self.access.author)), 201)


class ApiKey(ApiKeyView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Revoke a key. Its connections close within a second."""
        keys.revoke(found(self.rows().filter(pk=pk).first()), author=self.access.author)
        return Response(status=204)


class ApiKeyRotation(ApiKeyView):
    @extend_schema(request=None, responses={201: one(KeyRecord, "The new key.")})
    def post(self, request: Request, pk: int) -> Response:
        """Revoke a trading or read-only key, and issue another with the same powers."""
        key = found(self.rows().filter(pk=pk).first())
        if key.office:
            raise Refusal("not_permitted", "A key that holds an office is rotated in the portal.")
        return Response(key_record(*keys.rotate(key, author=self.access.author)), 201)
