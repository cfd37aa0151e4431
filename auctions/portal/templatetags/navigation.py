"""The links in the top bar."""

from typing import NamedTuple

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from participants.access import find
from participants.models import User

register = template.Library()

MAIN = (
    ("Trade", "portal:trade"),
    ("Provider desk", "portal:desk"),
    ("Strategies", "portal:builder"),
    ("Standing", "portal:standing"),
    ("Blotters", "portal:blotters"),
    ("Allocations", "portal:allocations"),
    ("Positions", "portal:positions"),
    ("Reports", "clearing:reports"),
    ("Rules", "portal:rules"),
)
ACCOUNT = (
    ("Membership", "participants:membership"),
    ("LP applications", "participants:applications"),
    ("Certification", "certification:index"),
    ("Scorecard", "clearing:scorecard"),
    ("Notifications", "participants:notifications"),
    ("Market-maker protection", "portal:protection"),
    ("Kill switch", "portal:kill-switch"),
    ("Public tape", "tape:page"),
    ("API reference", "api:docs"),
    ("FIX sessions", "fix:sessions"),
    ("FIX guide", "fix:guide"),
)


class Link(NamedTuple):
    label: str
    url: str
    current: bool


def _links(request: HttpRequest, entries: tuple[tuple[str, str], ...]) -> list[Link]:
    addresses = ((label, reverse(name)) for label, name in entries)
    return [Link(label, url, request.path.startswith(url)) for label, url in addresses]


@register.simple_tag(takes_context=True)
def navigation(context: template.Context) -> dict[str, object]:
    request = context.get("request")
    access = find(request) if request else None
    if request is None or access is None:
        return {"demo": settings.DEMO}
    allowed = {"Kill switch": access.can_kill, "Certification": not access.confined}
    allowed["FIX sessions"] = not access.confined
    account = [link for link in _links(request, ACCOUNT) if allowed.get(link.label, True)]
    return {"demo": settings.DEMO, "main": _links(request, MAIN), "account": account}


@register.simple_tag
def unread_count(user: User) -> int:
    return user.notifications.filter(read_at=None).count()
