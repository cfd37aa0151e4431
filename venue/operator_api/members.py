"""Members and their accounts, checked and saved by the console's own pages."""

from collections.abc import Sequence
from copy import copy
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.contrib.messages.storage.base import BaseStorage
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.base import Form, shaped
from auctions.engine.core import Engine
from auctions.feeds.accounts import state as account_state
from auctions.sequencer.gateway import current
from participants.models import Account, Member
from participants.models.membership import CODE_COLUMN
from venue.operator_api.base import OperatorList, OperatorView, ReasonForm
from venue.operator_api.changes import valid


class MemberRecord(Struct, frozen=True):
    code: str
    name: str
    lei: str
    walled: bool
    status: str


class AccountRecord(Struct, frozen=True):
    """`collateral` and `requirement` are the market's at this moment, and null for a retired account."""

    code: str
    member: str
    name: str
    type: str
    lp: bool
    status: str
    collateral: Decimal | None
    requirement: Decimal | None


class AdmitMemberForm(Form):
    code = serializers.CharField(max_length=CODE_COLUMN)
    name = serializers.CharField()
    lei = serializers.CharField()
    administrator = serializers.CharField(
        required=False, help_text="An e-mail address, which is invited at once."
    )


class OpenAccountForm(Form):
    member = serializers.CharField(max_length=CODE_COLUMN)
    code = serializers.CharField(max_length=CODE_COLUMN)
    name = serializers.CharField(required=False)
    type = serializers.ChoiceField(Account.Kind.values)


class PartyEditForm(ReasonForm):
    name = serializers.CharField(required=False)
    suspended = serializers.BooleanField(required=False)
    retired = serializers.BooleanField(required=False)


class MemberEditForm(PartyEditForm):
    lei = serializers.CharField(required=False)
    walled = serializers.BooleanField(required=False)


def save(request: Request, model: type[Member | Account], record: Any, given: dict[str, Any]) -> Any:
    """As if its page were opened, these fields were filled in, and it were saved."""
    page: Any = admin.site.get_model_admin(model)
    # A copy, so that what the page would tell its user next is dropped, and not sent as a cookie.
    visit: Any = copy(request._request)
    visit._messages = BaseStorage(visit)
    with transaction.atomic():
        if record:
            record = model._default_manager.select_for_update().get(pk=record.pk)
        form_class = page.get_form(visit, record, change=bool(record))
        opened = {field.html_name: field.value() for field in form_class(instance=record)}
        form = form_class(opened | given, instance=record)
        valid(form)
        saved = page.save_form(visit, form, change=bool(record))
        page.save_model(visit, saved, form, change=bool(record))
    saved.refresh_from_db()
    return saved


def _accounts(accounts: Sequence[Account]) -> list[AccountRecord]:
    codes = [account.code for account in accounts]

    def figures(engine: Engine) -> dict[str, tuple[Decimal, Decimal]]:
        states = (account_state(engine.market, code) for code in codes if code in engine.market.accounts)
        return {state.account: (state.collateral, state.requirement) for state in states}

    held = current().read(figures)
    return [
        AccountRecord(
            each.code,
            each.member.code,
            each.name,
            each.kind,
            each.lp,
            each.status,
            *held.get(each.code, (None, None)),
        )
        for each in accounts
    ]


class Members(OperatorList):
    """Every member."""

    scope = "members"
    row_type = MemberRecord

    def rows(self) -> QuerySet[Any]:
        return Member.objects.all()

    @extend_schema(request=AdmitMemberForm, responses={201: one(MemberRecord)})
    def post(self, request: Request) -> Response:
        """Admit a member."""
        return Response(shaped(MemberRecord, save(request, Member, None, self.body(AdmitMemberForm))), 201)


class OneMember(OperatorView):
    scope = "members"

    @extend_schema(responses={200: one(MemberRecord)})
    def get(self, request: Request, code: str) -> Response:
        """One member."""
        return Response(shaped(MemberRecord, get_object_or_404(Member, code=code)))

    @extend_schema(request=MemberEditForm, responses={200: one(MemberRecord)})
    def patch(self, request: Request, code: str) -> Response:
        """Change, suspend, reinstate or retire a member."""
        member = get_object_or_404(Member, code=code)
        return Response(shaped(MemberRecord, save(request, Member, member, self.body(MemberEditForm))))


class AccountFilter(filters.FilterSet):
    member = filters.CharFilter("member__code")

    class Meta:
        model = Account
        fields = ()


class Accounts(OperatorList):
    """Every account."""

    scope = "members"
    row_type = AccountRecord
    filterset_class = AccountFilter

    def rows(self) -> QuerySet[Any]:
        return Account.objects.select_related("member")

    def present(self, page: Sequence[Account]) -> Sequence[AccountRecord]:
        return _accounts(page)

    @extend_schema(request=OpenAccountForm, responses={201: one(AccountRecord)})
    def post(self, request: Request) -> Response:
        """Open an account. It has no collateral until a deposit is booked."""
        given = self.body(OpenAccountForm)
        member = Member.objects.filter(code=given["member"]).first()
        if member is None:
            raise ValidationError({"member": f"There is no member {given['member']}."})
        account = save(request, Account, None, given | {"member": member.pk, "kind": given["type"]})
        return Response(_accounts([account])[0], 201)


class OneAccount(OperatorView):
    scope = "members"

    @extend_schema(responses={200: one(AccountRecord)})
    def get(self, request: Request, code: str) -> Response:
        """One account."""
        return Response(
            _accounts([get_object_or_404(Account.objects.select_related("member"), code=code)])[0]
        )

    @extend_schema(request=PartyEditForm, responses={200: one(AccountRecord)})
    def patch(self, request: Request, code: str) -> Response:
        """Rename, suspend, reinstate or retire an account."""
        account = get_object_or_404(Account, code=code)
        return Response(_accounts([save(request, Account, account, self.body(PartyEditForm))])[0])
