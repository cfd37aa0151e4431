"""Small pieces that the console's pages repeat."""

from datetime import datetime

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode

from auctions.clearing.models.auctions import FACILITY_NAMES
from auctions.rulebook.units import duration
from venue.console.navigation import as_in_sidebar
from venue.narration import words

register = template.Library()
register.filter(as_in_sidebar)
register.filter(words)
register.filter(duration)


@register.filter
def clock(moment: datetime) -> str:
    return moment.time().isoformat("milliseconds")


@register.simple_tag(takes_context=True)
def party(context: template.Context, member: str, code: str = "") -> str:
    """A member by name, leading to its journal; `code` is the account or ITM in question."""
    return format_html(
        '<a class="party" href="{}?{}">{}</a> <span class="quiet">{}</span>',
        reverse("console:journal"),
        urlencode({"member": member}),
        context["names"].get(member, member),
        code or member,
    )


@register.filter
def auction_kind(facility: str) -> str:
    return FACILITY_NAMES[facility]


@register.simple_tag
def change(lots: int) -> str:
    if not lots:
        return "0"
    return format_html('<span class="tag {}">{}</span>', "success" if lots > 0 else "danger", f"{lots:+,}")
