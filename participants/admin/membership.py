"""Members, firms, accounts and ITMs."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from simple_history.admin import SimpleHistoryAdmin
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminEmailInputWidget, UnfoldAdminTextInputWidget

from participants import applications, arrangers, outbox, retirement, users, walls
from participants.admin.pages import KeptAdmin, ReasonForm, invitation_notice, text_field, warn_if_not_mailed
from participants.errors import NotAllowed
from participants.forms.arrangers import ArrangersField
from participants.forms.fields import CodeField
from participants.forms.stale import MergingForm
from participants.forms.users import unused_address
from participants.models import Account, ApiKey, Firm, Itm, Member, Role, User
from participants.models.membership import Party
from participants.notifications import notify
from participants.templatetags.badges import TONES


class RetirableForm(MergingForm, forms.ModelForm):
    def clean(self) -> dict[str, Any] | None:
        if self.instance.pk and "retired" in self.changed_data and self.cleaned_data.get("retired"):
            try:
                retirement.check(self.instance)
            except NotAllowed as error:
                self.add_error("retired", error.message)
        return super().clean()


class PartyForm(RetirableForm):
    reason = text_field(
        "Reason for the change",
        required=False,
        help_text="Kept in the history. The member is shown the reason for a suspension or a retirement.",
    )

    def clean(self) -> dict[str, Any] | None:
        if self.instance.pk and self.has_changed() and self.cleaned_data.get("reason") == "":
            self.add_error("reason", "Say why you are making this change.")
        return super().clean()


class CodedAdmin(KeptAdmin):
    """For records that the journal names by code, so that their code and member are read-only."""

    search_fields: tuple[str, ...] = ("code", "name")
    fixed: tuple[str, ...] = ("member", "code")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*self.readonly_fields, *((*self.fixed, "if_retired") if obj else ()))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = list(super().get_fields(request, obj))
        if obj and not obj.retired:
            fields.insert(fields.index("retired") + 1, "if_retired")
        return fields

    @display(description="If it is retired")
    def if_retired(self, record: retirement.Retirable) -> str:
        context = {"obstacle": retirement.obstacle(record), "dependents": retirement.dependents_of(record)}
        return render_to_string("participants/console/if_retired.html", context)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if not change:
            obj.save()
            outbox.publish_on_commit()
            return
        author, reason = str(request.user), form.cleaned_data.get("reason", "")
        edited = [name for name in form.changed_data if name in form._meta.fields and hasattr(obj, name)]
        self.save_edits(request, obj, [name for name in edited if name != "retired"], reason)
        if "retired" in edited and not form.cleaned_data["retired"]:
            retirement.restore(obj, author=author, reason=reason)
            messages.info(request, "Keys, users, certifications and LP status that ended with it stay ended.")
        elif "retired" in edited and (ended := retirement.retire(obj, author=author, reason=reason)):
            messages.info(request, f"With it: {'; '.join(map(str, ended))}.")
        outbox.publish_on_commit()

    def save_edits(self, request: HttpRequest, obj: Any, edited: list[str], reason: str) -> None:
        obj.save(update_fields=edited)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name in ("code", "lei"):
            kwargs["form_class"] = CodeField
        return super().formfield_for_dbfield(db_field, request, **kwargs)


class PartyAdmin(SimpleHistoryAdmin, CodedAdmin):
    form = PartyForm

    @display(description="Status", label=TONES)
    def status(self, party: Party) -> str:
        return party.status

    def revert_disabled(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        # Going back to an old version would also undo, with no reason given, LP status and collateral.
        if request.method == "POST":
            raise PermissionDenied("An old version cannot be restored. Make the change again, with a reason.")
        return super().history_form_view(request, *args, **kwargs)

    def save_edits(self, request: HttpRequest, obj: Any, edited: list[str], reason: str) -> None:
        if others := [name for name in edited if name not in ("walled", "arrangers")]:
            obj.save_with_reason(reason, others)
        if "walled" in edited:
            walls.set_wall(obj, obj.walled, author=str(request.user), reason=reason)
        if "arrangers" in edited:
            arrangers.set_arrangers(obj, obj.arrangers, author=str(request.user), reason=reason)
        if "suspended" in edited:
            action = "suspended" if obj.suspended else "reinstated"
            notify(
                obj if isinstance(obj, Member) else obj.member,
                f"The venue has {action} {self.opts.verbose_name} {obj.code}",
                reason,
                account=obj.code if isinstance(obj, Account) else None,
            )


def _address_field(label: str, **options: Any) -> forms.EmailField:
    return forms.EmailField(
        label=label,
        max_length=254,
        validators=[unused_address],
        widget=UnfoldAdminEmailInputWidget,
        **options,
    )


class MemberForm(PartyForm):
    arrangers = ArrangersField(widget=UnfoldAdminTextInputWidget)
    administrator = _address_field(
        "Administrator's e-mail address",
        required=False,
        help_text="They are invited at once, and set up the accounts, ITMs and users themselves.",
    )

    def clean_lei(self) -> str:
        lei = self.cleaned_data["lei"]
        # Members loaded from a scenario have none, and can still be edited.
        if not lei and (not self.instance.pk or self.initial["lei"]):
            raise forms.ValidationError("Give the member's LEI.")
        return lei


class AdministratorForm(forms.Form):
    email = _address_field("E-mail address")
    name = forms.CharField(max_length=150, required=False, widget=UnfoldAdminTextInputWidget)


@admin.register(Member)
class MemberAdmin(PartyAdmin):
    form = MemberForm
    fixed = ("code",)
    list_display = ("code", "name", "lei", "robot", "status")
    list_display_links = ("code", "name")
    list_filter = ("suspended", "retired", "walled", "robot")
    search_fields = ("code", "name", "lei")
    readonly_fields = ("records",)
    add_fieldsets = ((None, {"fields": ("name", "code", "lei", "administrator")}),)
    fields = ("code", "name", "lei", "records", "arrangers", "walled", "suspended", "retired", "reason")
    actions_detail = ("invite_administrator",)

    @display(description="Records")
    def records(self, member: Member) -> str:
        lists: list[tuple[type[Model], str, Any]] = [
            (Firm, "member", member.firms),
            (Account, "member", member.accounts),
            (Itm, "member", member.itms),
            (User, "member", member.users),
            (ApiKey, "itm__member", ApiKey.objects.filter(itm__member=member)),
        ]
        links = [
            (
                reverse(f"admin:participants_{model._meta.model_name}_changelist"),
                f"{lookup}__id__exact={member.pk}",
                model._meta.verbose_name_plural,
                rows.count(),
            )
            for model, lookup, rows in lists
        ]
        return format_html_join(" · ", '<a class="text-link" href="{}?{}">{}: {}</a>', links)

    def save_model(self, request: HttpRequest, obj: Member, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change and form.cleaned_data["administrator"]:
            messages.success(request, self._invite(request, obj, form.cleaned_data["administrator"]))

    def has_invite_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return request.user.has_perm("participants.add_user")

    @action(description="Invite an administrator", permissions=["invite"], url_path="invite", icon="mail")
    def invite_administrator(self, request: HttpRequest, object_id: str) -> HttpResponse:
        member = self.found(request, object_id)
        return self.ask_then(
            request,
            member,
            lambda email, name: self._invite(request, member, email, name),
            title=f"Invite an administrator for {member}",
            lead="An administrator manages the member's firms, accounts, ITMs, users and API keys.",
            button="Send invitation",
            form_class=AdministratorForm,
        )

    def _invite(self, request: HttpRequest, member: Member, email: str, name: str = "") -> str:
        if member.retired:
            raise NotAllowed("retired", f"{member} has been retired, so nobody could use the invitation.")
        user = User(email=email, name=name, member=member, role=Role.ADMINISTRATOR)
        link = users.invite(user, author=str(request.user))
        warn_if_not_mailed(request, user)
        return invitation_notice(user, link)


@admin.register(Firm)
class FirmAdmin(CodedAdmin):
    form = RetirableForm
    list_display = ("code", "name", "member")
    list_filter = ("retired", "member")
    list_select_related = ("member",)
    autocomplete_fields = ("member",)
    add_fieldsets = ((None, {"fields": ("member", "code", "name")}),)
    fields = ("member", "code", "name", "retired")


@admin.register(Account)
class AccountAdmin(PartyAdmin):
    list_display = ("code", "name", "member", "kind", "collateral_held", "lp", "status")
    list_filter = ("kind", "lp", "suspended", "retired", "member")
    list_select_related = ("member",)
    autocomplete_fields = ("member",)
    readonly_fields = ("collateral_link", "lp", "lp_code")
    add_fieldsets = ((None, {"fields": ("member", "code", "name", "kind")}),)
    fields = ("member", "code", "name", "kind", *readonly_fields, "suspended", "retired", "reason")
    actions_detail = ("withdraw_lp_status",)

    @display(description="Opening collateral")
    def collateral_held(self, account: Account) -> str:
        return f"{account.collateral:,f}"

    @display(description="Opening collateral")
    def collateral_link(self, account: Account) -> str:
        page = reverse("admin:clearing_accountbalance_change", args=[account.pk])
        return format_html(
            '{} · <a class="text-link" href="{}">Balance, deposits and withdrawals</a>',
            self.collateral_held(account),
            page,
        )

    def has_withdraw_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        account = self.get_object(request, object_id) if object_id else None
        return bool(account and account.lp) and request.user.has_perm(applications.REVIEW_PERMISSION)

    @action(description="Withdraw LP status", permissions=["withdraw"], url_path="withdraw-lp", icon="block")
    def withdraw_lp_status(self, request: HttpRequest, object_id: str) -> HttpResponse:
        account = self.found(request, object_id)
        reviewer: Any = request.user

        def withdraw(reason: str) -> str:
            applications.withdraw_lp_status(account, reviewer, reason)
            return f"{account} is no longer a liquidity provider."

        return self.ask_then(
            request,
            account,
            withdraw,
            title=f"Withdraw the LP status of {account}",
            lead="Its quotes are cancelled at once, and the member is told why. It may apply again.",
            button="Withdraw LP status",
            form_class=ReasonForm,
        )


@admin.register(Itm)
class ItmAdmin(PartyAdmin):
    list_display = ("code", "name", "member", "throttle_per_second", "status")
    list_filter = ("suspended", "retired", "member")
    list_select_related = ("member",)
    autocomplete_fields = ("member",)
    add_fieldsets = ((None, {"fields": ("member", "code", "name", "throttle_per_second")}),)
    fields = (
        *("member", "code", "name", "throttle_per_second", "may_feed_reference_bbo"),
        *("suspended", "retired", "reason"),
    )
