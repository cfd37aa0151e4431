"""A member's users, for a key that administers it."""

from collections.abc import Sequence
from typing import Any, Literal

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.administration import AdministratorView, check, codes, ids_of
from auctions.api.rest.base import Form, PagedView, code_list, found
from participants import appointments, models, users
from participants.forms import users as user_forms
from participants.models import AccountScope, Role

USER_CHANGES = {"suspend": users.suspend, "reinstate": users.reinstate, "remove": users.remove}
DEEDS = {"suspend": "suspended", "reinstate": "reinstated", "remove": "removed", "invite": "invited"}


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


def user_record(user: Any, invitation: str | None = None) -> UserRecord:
    itms, accounts = codes(user.itms), codes(user.accounts)
    return UserRecord(
        user.pk, user.email, user.name, user.role, itms, user.scope, accounts, user.status, invitation
    )


class UserForm(Form):
    name = serializers.CharField(max_length=150, allow_blank=True, required=False)
    role = serializers.ChoiceField(Role.values, help_text="Only an owner key appoints an administrator.")
    itms = code_list(required=False, help_text="Those from which a trader trades.")
    scope = serializers.ChoiceField(AccountScope.values, required=False)
    accounts = code_list(
        required=False, help_text="`tied` trades only on these; `confined` also sees only these."
    )


class InvitationForm(UserForm):
    email = serializers.EmailField(max_length=254)


class UserActionForm(Form):
    action = serializers.ChoiceField([*USER_CHANGES, "invite"])


class UserView(AdministratorView):
    def user(self, pk: int) -> models.User:
        return found(self.access.member.users.filter(pk=pk).first())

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
        """Invite a user."""
        given = self.body(InvitationForm)
        with appointments.of_user(self.access, "invited", given["email"], given["role"]):
            return Response(user_record(*self.checked(given).invite(self.access.author)), 201)


class User(UserView):
    @extend_schema(request=UserForm, responses={200: one(UserRecord)})
    def patch(self, request: Request, pk: int) -> Response:
        """Change a user's name, role, ITMs or accounts. It applies at once."""
        user = self.user(pk)
        held = {name: codes(getattr(user, name).filter(retired=False)) for name in ("itms", "accounts")}
        before = {"name": user.name, "role": user.role, "scope": user.scope} | held
        after: dict[str, Any] = before | self.body(UserForm, partial=True)
        with appointments.of_user(self.access, "changed", user.email, user.role, after["role"]):
            self.checked(after, user).store()
        return Response(user_record(user))


class UserActions(UserView):
    @extend_schema(request=UserActionForm, responses={200: one(UserRecord)})
    def post(self, request: Request, pk: int) -> Response:
        """Suspend, reinstate or remove a user, or invite them again."""
        user, action = self.user(pk), self.body(UserActionForm)["action"]
        with appointments.of_user(self.access, DEEDS[action], user.email, user.role):
            if action == "invite":
                return Response(user_record(user, users.invite_again(user, author=self.access.author)))
            USER_CHANGES[action](user)
        return Response(user_record(user))
