"""One colour for each status, in the portal and in the console."""

from django import template
from django.utils.html import format_html

register = template.Library()

TONES = {
    "active": "success",
    "approved": "success",
    "passed": "success",
    "info": "info",
    "invited": "info",
    "submitted": "info",
    "in_review": "info",
    "in_progress": "info",
    "info_needed": "warning",
    "suspended": "warning",
    "paused": "warning",
    "expired": "warning",
    "rejected": "danger",
    "revoked": "danger",
}
PORTAL_CLASSES = {"success": "ok", "warning": "warn"}


@register.filter
def tone(status: str) -> str:
    return TONES.get(status, "")


@register.simple_tag
def badge(status: str, label: str = "") -> str:
    css = PORTAL_CLASSES.get(tone(status), tone(status))
    return format_html('<span class="badge {}">{}</span>', css, label or status.capitalize())
