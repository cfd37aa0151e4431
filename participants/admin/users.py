"""Members' users, the venue's staff, and API keys."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import Group
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget, UnfoldAdminSelectWidget

from participants import keys, users
from participants.admin.pages import (
    DecidedAdmin,
    KeptAdmin,
    invitation_notice,
    text_field,
    warn_if_not_mailed,
)
from participants.errors import NotAllowed
from participants.forms.users import KeyHeirForm, UserRules
from participants.models import Account, ApiKey, Itm, Member, Role, StaffUser, User
from participants.signin import has_totp
from participants.templatetags.badges import TONES


class NoteForm(forms.Form):
    reason = text_field(required=False, help_text="Optional. A member's administrators are shown it.")


class EndAccessForm(KeyHeirForm, NoteForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if field := self.fields.get("keys_to"):
            field.widget = UnfoldAdminSelectWidget(choices=field.widget.choices)


class PersonAdmin(KeptAdmin):
    """Adding someone invites them: nobody ever chooses another's password."""

    search_fields = ("email", "name")
    readonly_fields = ("status", "two_step", "last_login")
    actions_detail = ("reset_sign_in", "suspend", "remove")

    @display(description="Status", label=TONES)
    def status(self, user: User) -> tuple[str, str]:
        return user.status_badge

    @display(description="Authenticator app", boolean=True)
    def two_step(self, user: User) -> bool:
        return has_totp(user)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        if obj is None:
            return ()
        return (*self.readonly_fields, "email", "member", *(["is_active"] if obj.removed else []))

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        self._lock(request, obj)
        if not change:
            messages.success(request, self._invite(request, obj))
            return
        form.save_changes(["name", "role", "scope", "is_superuser"])
        if "is_active" not in form.changed_data:
            return
        obj.refresh_from_db(fields=["is_active"])
        if form.cleaned_data["is_active"]:
            users.reinstate(obj, by_venue=True)
        else:
            users.suspend(obj, by_venue=True)

    def has_end_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return self.has_change_permission(request) and str(object_id) != str(request.user.pk)

    @action(description="Invite again", permissions=["end"], url_path="invite", icon="lock_reset")
    def reset_sign_in(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self.found(request, object_id)

        def invite() -> str:
            self._lock(request, user)
            if user.member and user.member.retired:
                raise NotAllowed(
                    "retired", f"{user.member} has been retired, so nobody could use the invitation."
                )
            if user.status == "suspended":
                raise NotAllowed("suspended", f"{user} is suspended. Reinstate them first.")
            return self._invite(request, user)

        return self.ask_then(
            request,
            user,
            invite,
            title=f"Invite {user} again",
            lead="For a lost invitation or a lost phone. Their password and authenticator are forgotten, and "
            "they are signed out. Make sure that it is really they who asked.",
            button="Send invitation",
        )

    @action(description="Suspend", permissions=["end"], url_path="suspend", icon="pause_circle")
    def suspend(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self.found(request, object_id)

        def suspend(**chosen: Any) -> str:
            self._lock(request, user)
            users.suspend(user, by_venue=True, **chosen)
            return f"Suspended {user}."

        return self.ask_then(
            request,
            user,
            suspend,
            title=f"Suspend {user}",
            lead="They are signed out within a second. Their API keys and standing responses pause, and "
            "their invitations are withdrawn. Only staff can reinstate them, by ticking Active.",
            button="Suspend",
            form_class=partial(EndAccessForm, user=user),
        )

    @action(description="Remove", permissions=["end"], url_path="remove", icon="person_remove")
    def remove(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self.found(request, object_id)

        def remove(**chosen: Any) -> str:
            self._lock(request, user)
            users.remove(user, author=str(request.user), by_venue=True, **chosen)
            return f"Removed {user}."

        return self.ask_then(
            request,
            user,
            remove,
            title=f"Remove {user}",
            lead="They are signed out within a second, and come back only by a new invitation from staff.",
            button="Remove",
            form_class=partial(EndAccessForm, user=user),
            dependents=users.dependents_of(user),
        )

    def _invite(self, request: HttpRequest, user: User) -> str:
        link = users.invite(user, author=str(request.user))
        warn_if_not_mailed(request, user)
        return invitation_notice(user, link)

    def _lock(self, request: HttpRequest, user: User) -> None:
        """Wait for other changes to the same member or to staff, so that two cannot remove each other."""
        Member.objects.select_for_update().filter(pk=user.member_id or 0).first()
        actor: Any = request.user
        staff = User.objects.select_for_update().filter(is_staff=True).order_by("pk")
        if (actor.pk, actor.access_stamp) not in staff.values_list("pk", "access_stamp"):
            raise PermissionDenied("Your own access has just changed, so nothing was done.")


class MemberUserForm(UserRules):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        for name in fields.keys() & {"member", "role"}:
            fields[name].required = True
        for name, model in (("itms", Itm), ("accounts", Account)):
            if name in fields:
                fields[name].queryset = self.choices_of(model.objects.filter(member=self.instance.member_id))
                fields[name].help_text = ""

    def clean_member(self) -> Member:
        member = self.cleaned_data["member"]
        if member.retired:
            raise forms.ValidationError(f"{member} has been retired.")
        return member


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

    list_display = ("__str__", "name", "itm", "powers", "holder", "created_at", "status")
    list_filter = ("read_only", "office", ("revoked_at", admin.EmptyFieldListFilter), "itm__member")
    list_select_related = ("itm", "holder")
    search_fields = ("prefix", "name", "itm__code")
    fields = readonly_fields = (
        *("prefix", "name", "itm", "powers", "confined", "accounts"),
        *("created_at", "created_by", "holder", "revoked_at", "revoked_by"),
    )
    actions_detail = ("revoke",)

    @display(description="Status", label=TONES)
    def status(self, key: ApiKey) -> str:
        return key.status

    @action(description="Revoke", permissions=["decide"], url_path="revoke", icon="key_off")
    def revoke(self, request: HttpRequest, object_id: str) -> HttpResponse:
        key = self.found(request, object_id)

        def revoke(reason: str) -> str:
            keys.revoke_as_staff(key, author=str(request.user), reason=reason)
            return f"Revoked {key}."

        lead = "Its connections close within a second, and the member is notified. This cannot be undone."
        title = f"Revoke key {key} of {key.itm}"
        return self.ask_then(
            request, key, revoke, title=title, lead=lead, button="Revoke", form_class=NoteForm
        )
