from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse

from auctions.clearing import follower
from participants.admin.pages import ConsoleAdmin


def in_utc(when: datetime) -> str:
    return f"{when.day} {when:%b %Y, %H:%M} UTC"


class RecordAdmin(ConsoleAdmin):
    """A read-only list whose rows have no page of their own."""

    templates = "clearing/console"
    list_display_links: tuple[str, ...] | None = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class RegisterAdmin(RecordAdmin):
    """A read-only list of a register, which is first brought up to date with the journal."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        follower.catch_up()
        return super().changelist_view(request, extra_context)
