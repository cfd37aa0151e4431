"""Firms, accounts and ITMs, for a key that holds the office of administrator."""

from typing import Any, get_args

from django import forms
from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.permissions import AdministratorKey, HasKey, TradingKeyToWrite
from auctions.api.rest.base import Form, KeyView, found, shaped
from auctions.api.rest.membership import AccountRecord, FirmRecord, ItmRecord
from auctions.engine.parsing import MAX_TEXT
from auctions.engine.reference import AccountType
from participants import retirement
from participants.forms import records as portal_forms


class AdministratorView(KeyView):
    permission_classes = (HasKey, TradingKeyToWrite, AdministratorKey)


def check(form: forms.BaseForm) -> None:
    """The portal's own forms decide what is allowed, so the two doors cannot differ."""
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())


def codes(records: Any) -> list[str]:
    return sorted(each.code for each in records.all())


def ids_of(records: Any, wanted: list[str], field: str) -> list[int]:
    known = dict(records.filter(retired=False, code__in=wanted).values_list("code", "pk"))
    if unknown := [code for code in wanted if code not in known]:
        raise ValidationError({field: f"{unknown[0]} is not one of the member's."})
    return list(known.values())


class NameForm(Form):
    name = serializers.CharField(max_length=200, allow_blank=True)


class RecordForm(Form):
    code = serializers.CharField(max_length=MAX_TEXT)
    name = serializers.CharField(max_length=200, allow_blank=True, default="")


class AccountForm(RecordForm):
    kind = serializers.ChoiceField(get_args(AccountType))


class RecordView(AdministratorView):
    rules: type[portal_forms.RecordForm]
    row_type: Any

    def save(self, given: dict[str, Any], record: Any = None) -> Any:
        form = self.rules(given, instance=record, member=self.access.member)
        check(form)
        if not form.store():
            raise ValidationError(form.errors.as_data())
        return shaped(self.row_type, form.instance)


class NewRecord(RecordView):
    form: type[Form] = RecordForm

    def post(self, request: Request) -> Response:
        return Response(self.save(self.body(self.form)), 201)


class Record(RecordView):
    def record(self, code: str) -> Any:
        own = self.access.restrict(self.rules._meta.model.objects.all())
        return found(own.filter(code=code, retired=False).first())

    def patch(self, request: Request, code: str) -> Response:
        """Rename it."""
        record = self.record(code)
        return Response(self.save(self.body(NameForm), record))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, code: str) -> Response:
        """Retire it. What it has working is cancelled, and its records are kept."""
        retirement.retire(self.record(code), author=self.access.author)
        return Response(status=204)


@extend_schema(request=RecordForm, responses={201: one(FirmRecord, "Added.")})
class NewFirm(NewRecord):
    """Add a firm."""

    rules, row_type = portal_forms.FirmForm, FirmRecord


@extend_schema(request=AccountForm, responses={201: one(AccountRecord, "Added.")})
class NewAccount(NewRecord):
    """Add an account, and its firm if that is new."""

    rules, row_type, form = portal_forms.AccountForm, AccountRecord, AccountForm


@extend_schema(request=RecordForm, responses={201: one(ItmRecord, "Added.")})
class NewItm(NewRecord):
    """Add an ITM."""

    rules, row_type = portal_forms.ItmForm, ItmRecord


@extend_schema_view(patch=extend_schema(request=NameForm, responses={200: one(FirmRecord)}))
class Firm(Record):
    rules, row_type = portal_forms.FirmForm, FirmRecord


@extend_schema_view(patch=extend_schema(request=NameForm, responses={200: one(AccountRecord)}))
class Account(Record):
    rules, row_type = portal_forms.AccountForm, AccountRecord


@extend_schema_view(patch=extend_schema(request=NameForm, responses={200: one(ItmRecord)}))
class Itm(Record):
    rules, row_type = portal_forms.ItmForm, ItmRecord
