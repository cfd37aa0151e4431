"""Members' users, the venue's staff, and API keys."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from participants import keys, users
from participants.admin.pages import DecidedAdmin, KeptAdmin, invitation_notice
from participants.forms.users import UserRules
from participants.models import Account, ApiKey, Itm, Role, StaffUser, User
from participants.signin import has_totp
from participants.templatetags.badges import TONES


class PersonAdmin(KeptAdmin):
    """Adding someone invites them: nobody ever chooses another's password."""

    search_fields = ("email", "name")
    readonly_fields = ("status", "two_step", "last_login")
    actions_detail = ("reset_sign_in", "remove")

    @display(description="Status", label=TONES)
    def status(self, user: User) -> str:
        return user.status

    @display(description="Authenticator app", boolean=True)
    def two_step(self, user: User) -> bool:
        return has_totp(user)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        if obj is None:
            return ()
        return (*self.readonly_fields, "email", "member", *(["is_active"] if obj.removed else []))

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if change:
            obj.save()
        else:
            messages.success(request, invitation_notice(obj, users.invite(obj, author=str(request.user))))

    def has_end_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return self.has_change_permission(request) and str(object_id) != str(request.user.pk)

    @action(description="Invite again", permissions=["end"], url_path="invite", icon="lock_reset")
    def reset_sign_in(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self.found(request, object_id)
        return self.ask_then(
            request,
            user,
            lambda: invitation_notice(user, users.invite(user, author=str(request.user))),
            title=f"Invite {user} again",
            lead="For a lost invitation or a lost phone. Their password and authenticator are forgotten, and "
            "they are signed out. Make sure that it is really they who asked.",
            button="Send invitation",
        )

    @action(description="Remove", permissions=["end"], url_path="remove", icon="person_remove")
    def remove(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self.found(request, object_id)

        def remove() -> str:
            users.remove(user)
            return f"Removed {user}."

        lead = "They are signed out within a second, and come back only by a new invitation."
        return self.ask_then(request, user, remove, title=f"Remove {user}", lead=lead, button="Remove")


class MemberUserForm(UserRules):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        for name in fields.keys() & {"member", "role"}:
            fields[name].required = True
        for name, model in (("itms", Itm), ("accounts", Account)):
            if name in fields:
                fields[name].queryset = model.objects.filter(member=self.instance.member_id, retired=False)
                fields[name].help_text = ""


@admin.register(User)
class UserAdmin(PersonAdmin):
    form = MemberUserForm
    list_display = ("email", "name", "member", "role", "last_login", "status")
    list_filter = ("role", "is_active", "member")
    list_select_related = ("member",)
    autocomplete_fields = ("member",)
    add_fieldsets = (
        (
            None,
            {
                "description": "They are invited at once. Choose a trader's ITMs after saving.",
                "fields": ("member", "email", "name", "role"),
            },
        ),
    )
    fields = (
        "email",
        "name",
        "member",
        "role",
        "itms",
        "scope",
        "accounts",
        "is_active",
        *PersonAdmin.readonly_fields,
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).exclude(member=None)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"role": Role.ADMINISTRATOR, **super().get_changeform_initial_data(request)}

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return db_field.formfield(widget=UnfoldAdminCheckboxSelectMultipleWidget)


class StaffForm(UserRules):
    groups = forms.ModelMultipleChoiceField(
        Group.objects.order_by("name"),
        label="Roles",
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
    )


@admin.register(StaffUser)
class StaffAdmin(PersonAdmin):
    """Only a superuser makes staff, and never changes their own powers, so one superuser always remains."""

    form = StaffForm
    list_display = ("email", "name", "roles", "last_login", "status")
    add_fieldsets = ((None, {"fields": ("email", "name", "groups", "is_superuser")}),)
    fields = ("email", "name", "groups", "is_superuser", "is_active", *PersonAdmin.readonly_fields)

    @display(description="Roles")
    def roles(self, user: User) -> str:
        return "Superuser" if user.is_superuser else ", ".join(group.name for group in user.groups.all())

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).filter(is_staff=True).prefetch_related("groups")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return getattr(request.user, "is_superuser", False)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_add_permission(request) and obj != request.user

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        obj.is_staff = True
        super().save_model(request, obj, form, change)


@admin.register(ApiKey)
class ApiKeyAdmin(DecidedAdmin):
    """Members issue their own keys. Staff can only see that they exist, and revoke them."""

    list_display = ("__str__", "name", "itm", "powers", "created_at", "status")
    list_filter = ("read_only", "office", ("revoked_at", admin.EmptyFieldListFilter), "itm__member")
    list_select_related = ("itm",)
    search_fields = ("prefix", "name", "itm__code")
    fields = readonly_fields = (
        *("prefix", "name", "itm", "powers", "confined", "accounts"),
        *("created_at", "created_by", "revoked_at", "revoked_by"),
    )
    actions_detail = ("revoke",)

    @display(description="Status", label=TONES)
    def status(self, key: ApiKey) -> str:
        return "revoked" if key.revoked_at else "active"

    @action(description="Revoke", permissions=["decide"], url_path="revoke", icon="key_off")
    def revoke(self, request: HttpRequest, object_id: str) -> HttpResponse:
        key = self.found(request, object_id)

        def revoke() -> str:
            keys.revoke(key, author=str(request.user))
            return f"Revoked {key}."

        lead = "Its connections close within a second. This cannot be undone."
        title = f"Revoke key {key} of {key.itm}"
        return self.ask_then(request, key, revoke, title=title, lead=lead, button="Revoke")
