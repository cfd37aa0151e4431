"""Firms, accounts and ITMs, for a key that holds the office of administrator."""

import json
from typing import Any, get_args

from django import forms
from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema, extend_schema_view
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.permissions import AdministratorKey, HasKey, TradingKeyToWrite
from auctions.api.rest.base import Form, KeyView, found, shaped
from auctions.api.rest.membership import AccountRecord, FirmRecord, ItmRecord
from auctions.engine.parsing import MAX_TEXT
from auctions.engine.reference import AccountType
from participants import appointments, models, retirement
from participants.errors import NotAllowed
from participants.forms import records as portal_forms


class AdministratorView(KeyView):
    permission_classes = (HasKey, TradingKeyToWrite, AdministratorKey)


def check(form: forms.BaseForm) -> None:
    """The portal's own forms decide what is allowed, so the two cannot differ."""
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())


def codes(records: Any) -> list[str]:
    return sorted(each.code for each in records.all())


def ids_of(records: Any, wanted: list[str], field: str) -> list[int]:
    known = dict(records.filter(retired=False, code__in=wanted).values_list("code", "pk"))
    if unknown := [code for code in wanted if code not in known]:
        raise ValidationError({field: f"{unknown[0]} is not one of the member's."})
    return list(known.values())


class EditForm(Form):
    expect = serializers.DictField(
        required=False,
        help_text="Fields as you last read them. If one has changed since, the answer is 409 `conflict`.",
    )


def check_unchanged(changes: dict[str, Any], present: dict[str, Any]) -> None:
    """Take `expect` out of `changes`, and refuse unless it agrees with the record's `present` values."""
    for name, expected in changes.pop("expect", {}).items():
        if name not in present:
            raise serializers.ValidationError({"expect": f"Use only: {', '.join(present)}."})
        now = present[name]
        if isinstance(now, list) and isinstance(expected, list):
            now, expected = sorted(now), sorted(map(str, expected))
        if expected != now:
            raise NotAllowed("conflict", f"`{name}` has been changed to {json.dumps(present[name])}.")


class NameForm(EditForm):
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
        with appointments.administering(self.access):
            record, changes = self.record(code), self.body(NameForm)
            check_unchanged(changes, {"name": record.name})
            return Response(self.save(changes, record))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, code: str) -> Response:
        """Retire it, which cancels what it has working and ends its dependents. Its records are kept."""
        retirement.retire(self.record(code), author=self.access.author, by_member=True)
        return Response(status=204)


class DependentRecord(Struct, frozen=True):
    """Something that would be ended too. `outcome` says how."""

    kind: str
    name: str
    outcome: str


class Dependents(AdministratorView):
    model: Any

    @extend_schema(responses={200: many(DependentRecord)})
    def get(self, request: Request, code: str) -> Response:
        """The users, keys, standing responses and certifications that retiring it would affect."""
        record = found(
            self.access.restrict(self.model.objects.all()).filter(code=code, retired=False).first()
        )
        return listing([shaped(DependentRecord, each) for each in retirement.dependents_of(record)])


class AccountDependents(Dependents):
    model = models.Account


class ItmDependents(Dependents):
    model = models.Itm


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
