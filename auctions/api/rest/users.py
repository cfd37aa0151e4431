"""A member's users, for a key that administers it."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.rest.administration import (
    AdministratorView,
    DependentRecord,
    EditForm,
    check,
    check_unchanged,
    codes,
    ids_of,
)
from auctions.api.rest.base import Form, PagedView, code_list, found, shaped
from participants import appointments, models, users
from participants.forms import users as user_forms
from participants.models import AccountScope, Role

USER_CHANGES: dict[str, Callable[..., None]] = {
    "suspend": users.suspend,
    "reinstate": users.reinstate,
    "remove": users.remove,
}
DEEDS = {"suspend": "suspended", "reinstate": "reinstated", "remove": "removed", "invite": "invited"}


class UserRecord(Struct, frozen=True, omit_defaults=True):
    """`invitation` is their link, shown once. It has been mailed, unless `mail_error` says why not.

    `invitation_lapsed` means that it expired or was withdrawn. Only staff can undo `barred_by_venue`.
    """

    id: int
    email: str
    name: str
    role: Role
    itms: list[str]
    scope: AccountScope
    accounts: list[str]
    standing: Literal["invited", "active", "suspended", "removed"]
    invitation: str | None = None
    invitation_lapsed: bool = False
    mail_error: str = ""
    barred_by_venue: bool = False


def user_record(user: Any, invitation: str | None = None) -> UserRecord:
    itms, accounts = codes(user.itms), codes(user.accounts)
    return UserRecord(
        user.pk,
        user.email,
        user.name,
        user.role,
        itms,
        user.scope,
        accounts,
        user.status,
        invitation,
        invitation_lapsed=user.invitation_lapsed,
        mail_error=user.invitation_mail_error if user.status == "invited" else "",
        barred_by_venue=user.barred_by_venue,
    )


class UserForm(Form):
    name = serializers.CharField(max_length=150, allow_blank=True, required=False)
    role = serializers.ChoiceField(Role.values, help_text="Only an owner key appoints an administrator.")
    itms = code_list(required=False, help_text="Those from which a trader trades.")
    scope = serializers.ChoiceField(AccountScope.values, required=False)
    accounts = code_list(
        required=False, help_text="`tied` trades only on these; `confined` also sees only these."
    )


class UserChangeForm(EditForm, UserForm):
    pass


class InvitationForm(UserForm):
    email = serializers.EmailField(max_length=254)


class UserActionForm(Form):
    action = serializers.ChoiceField([*USER_CHANGES, "invite"])
    keys_to = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=2**63 - 1,
        help_text="The `id` of the administrator who takes over the user's API keys.",
    )


class UserView(AdministratorView):
    def user(self, pk: int) -> models.User:
        return found(self.access.member.users.filter(pk=pk).first())

    def checked(self, given: dict[str, Any], user: models.User | None = None) -> user_forms.UserForm:
        member = self.access.member
        chosen = {}
        for name in ("itms", "accounts"):
            # Retired ones may stay, but not be added.
            held = dict(getattr(user, name).values_list("code", "pk")) if user else {}
            wanted = given.get(name, [])
            added = ids_of(getattr(member, name), [code for code in wanted if code not in held], name)
            chosen[name] = [*(held[code] for code in wanted if code in held), *added]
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
        access, given = self.access, self.body(InvitationForm)
        with (
            appointments.administering(access),
            appointments.of_user(access, "invited", given["email"], given["role"]),
        ):
            invited = self.checked(given).invite(access.author)
        return Response(user_record(*invited), 201)


class User(UserView):
    @extend_schema(request=UserChangeForm, responses={200: one(UserRecord)})
    def patch(self, request: Request, pk: int) -> Response:
        """Change a user's name, role, ITMs or accounts. It applies at once."""
        with appointments.administering(self.access):
            user, changes = self.user(pk), self.body(UserChangeForm, partial=True)
            held = {name: codes(getattr(user, name)) for name in ("itms", "accounts")}
            before = {"name": user.name, "role": user.role, "scope": user.scope} | held
            check_unchanged(changes, before)
            after: dict[str, Any] = before | changes
            with appointments.of_user(self.access, "changed", user.email, user.role, after["role"]):
                self.checked(after, user).store()
        return Response(user_record(user))


class UserDependents(UserView):
    @extend_schema(responses={200: many(DependentRecord)})
    def get(self, request: Request, pk: int) -> Response:
        """The keys, invitations and standing responses that removing the user would end."""
        return listing([shaped(DependentRecord, each) for each in users.dependents_of(self.user(pk))])


class UserActions(UserView):
    @extend_schema(request=UserActionForm, responses={200: one(UserRecord)})
    def post(self, request: Request, pk: int) -> Response:
        """Suspend, reinstate or remove a user, or invite them again.

        Their keys pause with a suspension and are revoked by a removal, unless `keys_to` is given.
        """
        access, link = self.access, None
        with appointments.administering(access):
            user, given = self.user(pk), self.body(UserActionForm)
            action, heir = given["action"], self.heir(given)
            # A former administrator may hold a key with an office, so handing over takes an owner key too.
            roles = [user.role, *([heir.role] if heir else [])]
            with appointments.of_user(access, DEEDS[action], user.email, *roles):
                if action == "invite":
                    link = users.invite_again(user, author=access.author)
                else:
                    options: dict[str, dict[str, Any]] = {
                        "suspend": {"keys_to": heir},
                        "remove": {"keys_to": heir, "author": access.author},
                    }
                    USER_CHANGES[action](user, **options.get(action, {}))
        return Response(user_record(user, link))

    def heir(self, given: dict[str, Any]) -> models.User | None:
        if "keys_to" not in given:
            return None
        heir = self.access.member.users.filter(pk=given["keys_to"]).first()
        if heir is None or given["action"] not in ("suspend", "remove"):
            raise ValidationError({"keys_to": "Give an administrator's `id`, with `suspend` or `remove`."})
        return heir
