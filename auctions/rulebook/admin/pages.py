"""What the rulebook's pages have in common."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html
from unfold.admin import ModelAdmin

from auctions.rulebook import fields
from auctions.rulebook.models import Change

Status = Change.Status

TONES = {
    Status.PENDING.label: "warning",
    Status.SCHEDULED.label: "info",
    Status.APPLIED.label: "success",
    Status.FAILED.label: "danger",
    "Active": "success",
    "Checking": "info",
    "Ready to import": "warning",
    "Refused": "danger",
}


def worded(model: type[models.Model], name: str) -> Callable[[models.Model], str]:
    """A column of a list, or a line of a read-only form, in human units."""
    column: Any = model._meta.get_field(name)

    def value(record: models.Model) -> str:
        return fields.in_words(column, getattr(record, name))

    value.__name__ = name
    vars(value)["short_description"] = fields.label_of(column)
    return value


def report(request: HttpRequest, change: Change) -> None:
    """Tell its author what has become of a change."""
    if change.status == Status.PENDING:
        outcome = "This now waits for a second person's approval."
    elif change.status == Status.SCHEDULED:
        at = f"{change.effective_at:%Y-%m-%d %H:%M}"
        outcome = f"This takes effect at {at} UTC." if change.foretold else "This is being imported."
    else:
        outcome = change.outcome or "This is in force."
    link = reverse("admin:rulebook_change_change", args=[change.pk])
    text = format_html('<a class="underline" href="{}">{}</a>. {}', link, change, outcome)
    messages.add_message(
        request, messages.ERROR if change.status == Status.FAILED else messages.SUCCESS, text
    )


class RulebookAdmin(ModelAdmin):
    list_per_page = 50
    actions = None
    change_list_template = "rulebook/list.html"
    # Stands above the list.
    lead = ""

    class Media:
        css = {"all": ["rulebook/console.css"]}
        js = ["rulebook/grid.js"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def found(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        return record

    def url(self, page: str, *args: object) -> str:
        return reverse(f"admin:rulebook_{self.opts.model_name}_{page}", args=args)

    def page(self, request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
        frame = self.admin_site.each_context(request) | {
            "opts": self.opts,
            "title": title,
            "media": self.media,
        }
        return render(request, f"rulebook/{template}.html", frame | context)


def posted(request: HttpRequest, form_class: type[forms.Form], button: str) -> Any:
    """A form, bound if its button was pressed."""
    return form_class(request.POST if button in request.POST else None)
