from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse

from auctions.clearing import follower
from participants.admin.pages import ConsoleAdmin


def in_utc(when: datetime) -> str:
    return f"{when.day} {when:%b %Y, %H:%M} UTC"


class RecordAdmin(ConsoleAdmin):
    """A list that nobody can change, and whose rows say all that there is to say."""

    templates = "clearing/console"
    list_display_links: tuple[str, ...] | None = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class RegisterAdmin(RecordAdmin):
    """A list that includes the journal's last moments."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        follower.catch_up()
        return super().changelist_view(request, extra_context)
