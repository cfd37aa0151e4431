"""The sidebar: every page and registered model that the user may open, by topic."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse

SECTIONS = {
    "participants": "Membership",
    "certification": "Membership",
    "rulebook": "Rulebook",
    "clearing": "Clearing",
    "fix": "Connectivity",
    "django_celery_beat": "Schedule",
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    home = reverse("admin:index")
    sections: dict[str, list[dict[str, Any]]] = {
        "Market": [
            {"title": "Dashboard", "icon": "monitoring", "link": home, "active": request.path == home}
        ],
        **{title: [] for title in SECTIONS.values()},
    }
    for app in admin.site.get_app_list(request):
        sections.setdefault(SECTIONS.get(app["app_label"], "Administration"), []).extend(
            {"title": model["name"], "icon": "table_rows", "link": model["admin_url"]}
            for model in app["models"]
            if model["admin_url"]
        )
    return [{"title": title, "items": items} for title, items in sections.items() if items]
