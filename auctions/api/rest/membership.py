"""Who the key is, and its member's structure."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from msgspec import Struct, field
from msgspec.structs import replace
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.permissions import AdministratorKey
from auctions.api.rest.base import Form, KeyView, PagedView, code_list, shaped
from auctions.clearing import collateral_statements, follower
from auctions.clearing.money import exactly
from auctions.clearing.numbering import Numbering, SharedNumbering
from auctions.engine.reference import AccountType
from auctions.feeds.viewer import Viewer
from participants import arrangers, notifications, walls
from participants.errors import NotAllowed
from participants.models import Member

PartyStatus = Literal["active", "suspended", "retired"]
Standing = PartyStatus  # The name in 1.0.0.


class Identity(Struct, frozen=True):
    """`accounts` are those to which the key is confined; null if it is not."""

    member: str
    itm: str
    key: str
    read_only: bool
    office: str
    accounts: tuple[str, ...] | None
    may_feed_reference_bbo: bool


class FirmRecord(Struct, frozen=True):
    code: str
    name: str
    retired: bool


class AccountRecord(Struct, frozen=True):
    code: str
    name: str
    firm_code: str = field(name="firm")
    kind: AccountType
    collateral: Decimal
    lp: bool
    lp_code: str
    standing: PartyStatus


class ItmRecord(Struct, frozen=True):
    code: str
    name: str
    throttle_per_second: int | None
    standing: PartyStatus


class MemberRecord(Struct, frozen=True):
    code: str
    name: str
    lei: str
    standing: PartyStatus
    firms: list[FirmRecord]
    accounts: list[AccountRecord]
    itms: list[ItmRecord]
    walled: bool = False
    arrangers: list[str] | None = None


class Notice(Struct, frozen=True):
    """`link` is a path in the portal."""

    id: int
    subject: str
    body: str
    link: str
    created_at: datetime


class SettingsForm(Form):
    walled = serializers.BooleanField(required=False, help_text=Member._meta.get_field("walled").help_text)
    arrangers = code_list(
        required=False,
        allow_null=True,
        help_text="The members that may report blocks for this one; null for any.",
    )


class Me(KeyView):
    @extend_schema(responses={200: one(Identity)})
    def get(self, request: Request) -> Response:
        """Whose key this is, and what it may do."""
        access, key = self.access, self.access.key
        assert key is not None
        return Response(
            Identity(
                member=access.member.code,
                itm=key.itm.code,
                key=key.prefix,
                read_only=key.read_only,
                office=key.office,
                accounts=access.accounts,
                may_feed_reference_bbo=key.itm.may_feed_reference_bbo,
            )
        )


class Membership(KeyView):
    @extend_schema(responses={200: one(MemberRecord)})
    def get(self, request: Request) -> Response:
        """The member, with its firms, accounts and ITMs.

        A confined key sees its own accounts, their firms and its own ITM.
        """
        access, member = self.access, self.access.member
        accounts, firms = access.visible_accounts(), member.firms.all()
        if access.confined:
            firms = firms.filter(accounts__in=accounts).distinct()
        follower.catch_up()
        booked = collateral_statements.booked(self.viewer)
        for account in accounts:
            # The model holds only the opening figure.
            with exactly():
                account.collateral += booked.get(account.code, 0)
        record = {
            "code": member.code,
            "name": member.name,
            "lei": member.lei,
            "standing": member.status,
            "walled": member.walled,
            "arrangers": member.arrangers,
            "firms": list(firms),
            "accounts": list(accounts),
            "itms": list(access.visible_itms()),
        }
        return Response(shaped(MemberRecord, record))

    @extend_schema(request=SettingsForm, responses={200: one(MemberRecord)})
    def patch(self, request: Request) -> Response:
        """Set the member's wall, or who may report blocks for it. This needs an administrator key."""
        if not self.access.can_administer:
            raise NotAllowed("not_permitted", AdministratorKey.message)
        form, member, author = self.body(SettingsForm), self.access.member, self.access.author
        if not form:
            raise serializers.ValidationError({"walled": "Give `walled`, `arrangers` or both."})
        # First, since only this can be refused.
        if "arrangers" in form:
            arrangers.set_arrangers(member, form["arrangers"], author=author)
        if "walled" in form:
            walls.set_wall(member, form["walled"], author=author)
        return self.get(request)


class Notifications(PagedView):
    """The member's notifications."""

    row_type = Notice

    def rows(self) -> QuerySet[Any]:
        return notifications.for_key(self.access)

    @cached_property
    def numbering(self) -> Numbering:
        return SharedNumbering(Viewer.of(self.access), self.rows())

    def present(self, page: Sequence[Any]) -> Sequence[Any]:
        numbers = self.numbering.shown([row.pk for row in page])
        return [
            replace(notice, id=number) for notice, number in zip(super().present(page), numbers, strict=True)
        ]
