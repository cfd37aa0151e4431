"""Saved ways to split a fill. A member's users share them, as far as each may see their accounts."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction

from auctions.clearing.models import AllocationScheme
from auctions.portal.allocations import shares
from participants.access import Access

MOST_SCHEMES = 500
LONGEST_NAME = 60


def visible(access: Access) -> list[AllocationScheme]:
    return [
        scheme
        for scheme in AllocationScheme.objects.filter(member=access.member)
        if access.accounts is None or set(scheme.accounts) <= set(access.accounts)
    ]


def find(access: Access, name: str) -> AllocationScheme:
    for scheme in visible(access):
        if scheme.name == name:
            return scheme
    raise ValidationError("Choose a scheme. If you did, someone has just deleted it.")


@transaction.atomic
def save(access: Access, name: str, source: str, rows: Sequence[shares.Row]) -> AllocationScheme:
    """Replaces the scheme of that name. `source` is the account that is being allocated from."""
    if not name or len(name) > LONGEST_NAME or not name.isprintable():
        raise ValidationError(f"Give the scheme a name of up to {LONGEST_NAME} characters.")
    if not rows:
        raise ValidationError("Enter the shares before you save them.")
    shares.lots_of(rows, 0)
    holders = shares.holders_of(rows)
    accounts = sorted({source, *(code for kind, code in holders if kind == "account")})
    if unknown := set(accounts) - set(access.visible_accounts().values_list("code", flat=True)):
        raise ValidationError(f"{min(unknown)} is neither one of your accounts nor another member.")
    AllocationScheme.objects.filter(
        pk__in=[each.pk for each in visible(access) if each.name == name]
    ).delete()
    if AllocationScheme.objects.filter(member=access.member).count() >= MOST_SCHEMES:
        raise ValidationError(f"A member can keep {MOST_SCHEMES} schemes. Delete one first.")
    saved = [(code, row.share) for (_, code), row in zip(holders, rows, strict=True)]
    return AllocationScheme.objects.create(member=access.member, name=name, shares=saved, accounts=accounts)
