"""Accounts' balances and statements, deposits and withdrawals, and margin calls."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from unfold.decorators import display

from auctions.clearing import bookings, transfers
from auctions.clearing.admin.base import RecordAdmin, RegisterAdmin, in_utc
from auctions.clearing.admin.forms import RejectionForm, TransferForm
from auctions.clearing.models import AccountBalance, MarginCall, Transfer
from auctions.clearing.money import exactly, shown
from auctions.clearing.views import collateral_context, collateral_csv
from auctions.engine.core import Engine
from auctions.feeds.viewer import Viewer
from auctions.sequencer import gateway
from participants.errors import NotAllowed

Status = Transfer.Status


class Cover(NamedTuple):
    collateral: Decimal
    requirement: Decimal

    @property
    def free(self) -> Decimal:
        with exactly():
            return self.collateral - self.requirement


def cover_of(accounts: Sequence[str]) -> dict[str, Cover]:
    """The engine's figures now."""

    def read(engine: Engine) -> dict[str, Cover]:
        collateral = engine.market.collateral
        return {code: Cover(collateral.balance(code), collateral.requirement(code)) for code in accounts}

    return gateway.current().read(read)


@admin.register(AccountBalance)
class BalanceAdmin(RecordAdmin):
    list_display = ("code", "member", "collateral_now", "requirement", "free", "status")
    list_display_links = ("code",)
    list_select_related = ("member",)
    list_filter = ("retired",)
    search_fields = ("code", "name", "member__name")

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="clearing_accountbalance_changelist"),
            path("<int:object_id>/", guarded(self.change_view), name="clearing_accountbalance_change"),
        ]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        cover = cover_of([account.code for account in listing.result_list])
        for account in listing.result_list:
            account.cover = cover[account.code]
        return listing

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        account = self.found(request, object_id)
        context = collateral_context(request, Viewer(account.member.code, (account.code,)))
        return collateral_csv(request, context, account.code) or self.page(
            request,
            "balance",
            f"Collateral of {account}",
            original=account,
            cover=cover_of([account.code])[account.code],
            **context,
        )

    @display(description="Collateral")
    def collateral_now(self, account: Any) -> str:
        return shown(account.cover.collateral)

    def requirement(self, account: Any) -> str:
        return shown(account.cover.requirement)

    def free(self, account: Any) -> str:
        return shown(account.cover.free)

    @display(description="Status", label={"Margin call": "danger", "Covered": "success"})
    def status(self, account: Any) -> str:
        return "Margin call" if account.cover.free < 0 else "Retired" if account.retired else "Covered"


@admin.register(Transfer)
class TransferAdmin(RecordAdmin):
    list_display = ("entered", "account", "kind", "money", "progress", "author", "decided_by")
    list_display_links = ("entered",)
    list_filter = ("status", "kind")
    search_fields = ("^account", "reason", "author")
    ordering = ("-id",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("clearing.add_transfer")

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="clearing_transfer_changelist"),
            path("add/", guarded(self.add_view), name="clearing_transfer_add"),
            path("<int:object_id>/", guarded(self.change_view), name="clearing_transfer_change"),
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        posted = request.POST if request.method == "POST" else None
        form = TransferForm(posted, initial={"account": request.GET.get("account", "")})
        if form.is_valid():
            return self._report(
                request, transfers.request(author=request.user.get_username(), **form.cleaned_data)
            )
        return self.page(request, "new_transfer", "New deposit or withdrawal", form=form)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        transfer, user = self.found(request, object_id), request.user.get_username()
        may_decide, rejection = request.user.has_perm(transfers.APPROVER), RejectionForm.of(request)
        if request.method == "POST" and not may_decide:
            raise PermissionDenied
        try:
            if "_approve" in request.POST:
                return self._report(request, transfers.approve(transfer, approver=user))
            if rejection.is_valid():
                return self._report(request, transfers.reject(transfer, by=user, **rejection.cleaned_data))
        except NotAllowed as error:
            messages.error(request, error.message)
            return redirect(request.path)
        return self.page(
            request,
            "transfer",
            str(transfer),
            original=transfer,
            transfer=transfer,
            account=AccountBalance.objects.filter(code=transfer.account).first(),
            cover=cover_of([transfer.account])[transfer.account],
            may_decide=may_decide and transfer.status == Status.PENDING,
            own=transfer.author == user,
            rejection=rejection,
        )

    def _report(self, request: HttpRequest, transfer: Transfer) -> HttpResponse:
        bookings.send_if_running()
        transfer.refresh_from_db()
        outcomes: dict[str, str] = {
            Status.PENDING: "This now waits for a second person's approval.",
            Status.APPROVED: "This is approved, and will be booked as soon as the venue takes it.",
            Status.BOOKED: "This is booked, and the member has been notified.",
            Status.REJECTED: "This will not be booked.",
            Status.REFUSED: f"This was not booked. {transfer.outcome}",
        }
        self.log_change(request, transfer, outcomes[transfer.status])
        level = messages.ERROR if transfer.status == Status.REFUSED else messages.SUCCESS
        messages.add_message(request, level, outcomes[transfer.status])
        return redirect(self.url("change", transfer.pk))

    @display(description="Entered", ordering="created_at")
    def entered(self, transfer: Transfer) -> str:
        return in_utc(transfer.created_at)

    @display(description="Amount")
    def money(self, transfer: Transfer) -> str:
        return f"{shown(transfer.amount)} {transfer.currency}"

    @display(
        description="Status",
        ordering="status",
        label={
            Status.PENDING.label: "warning",
            Status.BOOKED.label: "success",
            Status.REFUSED.label: "danger",
        },
    )
    def progress(self, transfer: Transfer) -> str:
        return transfer.get_status_display()


class StillOnCall(admin.SimpleListFilter):
    title = parameter_name = "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", "On margin call"), ("ended", "Ended")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(ended_ns__isnull=self.value() == "open") if self.value() else queryset


@admin.register(MarginCall)
class MarginCallAdmin(RegisterAdmin):
    list_display = ("called", "whose", "required", "held", "until")
    list_filter = (StillOnCall, "day")
    search_fields = ("^account",)
    ordering = ("-id",)

    def get_urls(self) -> list[URLPattern]:
        return [
            path("", self.admin_site.admin_view(self.changelist_view), name="clearing_margincall_changelist")
        ]

    def called(self, call: MarginCall) -> str:
        return in_utc(call.at)

    @display(description="Account", ordering="account")
    def whose(self, call: MarginCall) -> str:
        balances = reverse("admin:clearing_accountbalance_changelist")
        return format_html('<a href="{}?{}">{}</a>', balances, urlencode({"q": call.account}), call.account)

    @display(description="Requirement then")
    def required(self, call: MarginCall) -> str:
        return shown(call.requirement)

    @display(description="Collateral then")
    def held(self, call: MarginCall) -> str:
        return shown(call.collateral)

    @display(description="Ended")
    def until(self, call: MarginCall) -> str:
        return in_utc(call.ended) if call.ended else "Still on call"
