"""What the rulebook's pages have in common."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.db import models
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from auctions.rulebook import fields
from auctions.rulebook.models import Change
from participants.admin.pages import ConsoleAdmin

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
    """Show a message with the change's status."""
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


class RulebookAdmin(ConsoleAdmin):
    templates = "rulebook"
    actions = None
    change_list_template = "rulebook/list.html"
    # Stands above the list.
    lead = ""

    class Media:
        css = {"all": ["rulebook/console.css"]}
        js = ["rulebook/grid.js"]


def posted(request: HttpRequest, form_class: type[forms.Form], button: str) -> Any:
    """A form, bound if its button was pressed."""
    return form_class(request.POST if button in request.POST else None)
