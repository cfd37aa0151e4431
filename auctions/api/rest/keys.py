"""A member's API keys, for a key that administers it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.administration import AdministratorView, check, codes, ids_of
from auctions.api.rest.base import Form, PagedView, code_list, found
from auctions.engine.parsing import MAX_TEXT
from participants import appointments, keys, models
from participants.forms import keys as key_forms


class KeyRecord(Struct, frozen=True, omit_defaults=True):
    """`key` is the key itself, shown once. `accounts` is null unless it is confined.

    It is `paused` while its `holder` is suspended, or is no longer an administrator.
    """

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
    holder: str | None = None
    paused: bool = False


def key_record(key: models.ApiKey, secret: str | None = None) -> KeyRecord:
    accounts = codes(key.accounts) if key.confined else None
    powers = (key.read_only, key.office, accounts)
    holder, paused = key.holder.email if key.holder else None, key.status == "paused"
    times = (key.created_at, key.revoked_at)
    return KeyRecord(key.pk, key.itm.code, key.name, key.prefix, *powers, *times, secret, holder, paused)


class KeyForm(Form):
    itm = serializers.CharField(max_length=MAX_TEXT)
    name = serializers.CharField(max_length=100, allow_blank=True, default="")
    read_only = serializers.BooleanField(default=False)  # type: ignore[assignment]
    office = serializers.ChoiceField(
        models.ApiKey.Office.values, required=False, help_text="Only an owner key issues one with an office."
    )
    accounts = code_list(min_length=1, required=False, help_text="Confines the key to these.")


class ApiKeyView(AdministratorView):
    def rows(self) -> QuerySet[Any]:
        own = models.ApiKey.objects.filter(itm__member=self.access.member)
        return own.select_related("itm", "holder").prefetch_related("accounts")


class ApiKeys(ApiKeyView, PagedView):
    """The member's API keys, revoked ones included."""

    row_type = KeyRecord

    def present(self, page: Sequence[models.ApiKey]) -> Sequence[KeyRecord]:
        return [key_record(key) for key in page]

    @extend_schema(request=KeyForm, responses={201: one(KeyRecord, "Issued.")})
    def post(self, request: Request) -> Response:
        """Issue a key. It has the same holder as the key that issues it."""
        given, member = self.body(KeyForm), self.access.member
        office = given.get("office", "")
        if given["read_only"] and office in models.ApiKey.ADMINISTERING:
            raise ValidationError({"read_only": f"An {office} key cannot be read-only."})
        chosen = {
            "itm": ids_of(member.itms, [given["itm"]], "itm")[0],
            "name": given["name"],
            "powers": office or ("read_only" if given["read_only"] else "trading"),
            "accounts": ids_of(member.accounts, given.get("accounts", []), "accounts"),
        }
        form = key_forms.KeyForm(chosen, member=member)
        with (
            appointments.administering(self.access),
            appointments.of_key(self.access, "issued", given["itm"], office),
        ):
            check(form)
            return Response(key_record(*form.issue(self.access.author, self.access.person)), 201)


class ApiKey(ApiKeyView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Revoke a key. Its connections close within a second."""
        keys.revoke(found(self.rows().filter(pk=pk).first()), author=self.access.author)
        return Response(status=204)


class ApiKeyRotation(ApiKeyView):
    @extend_schema(request=None, responses={201: one(KeyRecord, "The new key.")})
    def post(self, request: Request, pk: int) -> Response:
        """Revoke a key, and issue another with the same powers."""
        key = found(self.rows().filter(pk=pk).first())
        access = self.access
        with (
            appointments.administering(access),
            appointments.of_key(access, "rotated", key.itm.code, key.office),
        ):
            return Response(key_record(*keys.rotate(key, author=access.author, holder=access.person)), 201)
