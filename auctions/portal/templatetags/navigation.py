"""The links in the top bar."""

from typing import NamedTuple

from django import template
from django.conf import settings
from django.http import HttpRequest
from django.urls import NoReverseMatch, reverse

register = template.Library()

MAIN = (
    ("Trade", "portal:trade"),
    ("Provider desk", "portal:desk"),
    ("Standing", "portal:standing"),
    ("Blotters", "portal:blotters"),
    ("Positions", "clearing:positions"),
    ("Reports", "clearing:reports"),
    ("Rules", "portal:rules"),
)
ACCOUNT = (
    ("Membership", "participants:membership"),
    ("LP applications", "participants:applications"),
    ("Certification", "certification:index"),
    ("Provider scorecard", "clearing:scorecard"),
    ("Notifications", "participants:notifications"),
    ("Kill switch", "portal:kill-switch"),
    ("API reference", "api:docs"),
    ("FIX guide", "fix:guide"),
)


class Link(NamedTuple):
    label: str
    url: str
    current: bool


def _links(request: HttpRequest, entries: tuple[tuple[str, str], ...]) -> list[Link]:
    links = []
    for label, name in entries:
        try:
            url = reverse(name)
        except NoReverseMatch:
            continue
        links.append(Link(label, url, request.path.startswith(url)))
    return links


@register.simple_tag(takes_context=True)
def navigation(context: template.Context) -> dict[str, object]:
    request = context.get("request")
    if request is None or not hasattr(request, "user") or not request.user.is_authenticated:
        return {"demo": settings.DEMO}
    return {"demo": settings.DEMO, "main": _links(request, MAIN), "account": _links(request, ACCOUNT)}
