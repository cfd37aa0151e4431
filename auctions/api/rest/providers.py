"""The directory of providers for Block RFQs, and the member's saved lists of them."""

from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.rest.base import Form, KeyView, code_list, shaped
from auctions.feeds.view import View
from participants import provider_lists
from participants.errors import NotAllowed
from participants.models import Member


class DirectoryEntry(Struct, frozen=True):
    code: str
    name: str


class SavedList(Struct, frozen=True):
    """`providers` leaves out those that can no longer be asked, so it can be sent as it is."""

    name: str
    providers: list[str]


class SavedListForm(Form):
    name = serializers.CharField(max_length=provider_lists.NAME_LENGTH)
    providers = code_list(min_length=1)


class Providers(KeyView):
    @extend_schema(responses={200: many(DirectoryEntry)})
    def get(self, request: Request) -> Response:
        """The members that this one can ask in a Block RFQ: every other that has an LP account."""
        names = dict(Member.objects.values_list("code", "name"))
        return listing([DirectoryEntry(code, names.get(code, code)) for code in self.look(View.providers)])


class ProviderLists(KeyView):
    @extend_schema(responses={200: many(SavedList)})
    def get(self, request: Request) -> Response:
        """The member's saved lists of providers, which the portal shares."""
        current, saved = set(self.look(View.providers)), self.access.member.provider_lists.all()
        return listing([SavedList(each.name, sorted(current.intersection(each.providers))) for each in saved])

    @extend_schema(
        request=SavedListForm, responses={201: one(SavedList, "Saved."), 200: one(SavedList, "Replaced.")}
    )
    def post(self, request: Request) -> Response:
        """Save a list, in place of any with that name."""
        form = self.body(SavedListForm)
        if strangers := set(form["providers"]).difference(self.look(View.providers)):
            raise NotAllowed(
                "unknown_provider", f"{min(strangers)} is not another member with an LP account."
            )
        saved, created = provider_lists.save(self.access.member, form["name"], form["providers"])
        return Response(shaped(SavedList, saved), 201 if created else 200)


class ProviderList(KeyView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, name: str) -> Response:
        """Delete the list of this name, if there is one."""
        if name.isprintable():
            self.access.member.provider_lists.filter(name=name).delete()
        return Response(status=204)
