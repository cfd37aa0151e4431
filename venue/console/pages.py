"""What the console's own pages have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from auctions.certification.market import ROBOT_MEMBER
from auctions.clearing.models.base import moment
from auctions.engine import facilities
from participants.models import Member
from venue.narration import Narrator
from venue.templatetags.console import clock

View = Callable[..., HttpResponse]

# Titles by code, with the auctions first.
FACILITIES = {
    code: facility.title for code, facility in (facilities.AUCTIONS | facilities.FACILITIES).items()
}


def staff_view(permission: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if not request.user.has_perm(permission):
                raise PermissionDenied("Your role does not include this page.")
            return view(request, *args, **kwargs)

        return admin.site.admin_view(guarded)

    return decorate


def page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    frame = admin.site.each_context(request) | {"title": title}
    return TemplateResponse(request, f"console/{template}.html", frame | context)


def member_names() -> dict[str, str]:
    return {ROBOT_MEMBER: "Certification robot"} | dict(Member.objects.values_list("code", "name"))


def narrator() -> Narrator:
    return Narrator(lambda time_ns: clock(moment(time_ns)), member_names())
