"""A member's saved lists of providers, for Block RFQs."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError

from participants.models import Member, ProviderList

MOST_LISTS = 100
NAME_LENGTH: int = ProviderList._meta.get_field("name").max_length or 0


def save(member: Member, name: str, providers: Iterable[str]) -> tuple[ProviderList, bool]:
    """Replace the list of this name, or add it. Returns it, and whether it is new."""
    name, codes = " ".join(name.split()), sorted(set(providers))
    if not name or len(name) > NAME_LENGTH or not name.isprintable():
        raise ValidationError(f"Give the list a name, of up to {NAME_LENGTH} characters.")
    if not codes:
        raise ValidationError("Tick at least one provider first.")
    if member.provider_lists.exclude(name=name).count() >= MOST_LISTS:
        raise ValidationError(f"A member can keep {MOST_LISTS} lists. Delete one first.")
    return member.provider_lists.update_or_create(name=name, defaults={"providers": codes})
