"""Staff read runs here. They grant and revoke under Certifications."""

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html_join
from unfold.admin import ModelAdmin, TabularInline
from unfold.decorators import display

from auctions.certification.models import Run, Step
from auctions.certification.scripts import SCRIPTS
from auctions.rulebook.models import VenueSettings
from participants.admin.certifications import GrantForm

TONES = {"running": "info", "passed": "success", "failed": "danger"}

# The form's own app is below the rulebook, and cannot ask it.
GrantForm.base_fields["days"].initial = lambda: VenueSettings.current().certification_valid_days


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission


class StepInline(ReadOnly, TabularInline):
    model = Step
    fields = readonly_fields = ("title", "outcome", "seen", "journal_entries")
    hide_title = True

    @display(description="Step")
    def title(self, step: Step) -> str:
        return SCRIPTS[step.run.role].task(step.key).title

    @display(description="Status")
    def outcome(self, step: Step) -> str:
        return step.get_status_display()

    def journal_entries(self, step: Step) -> str:
        links = ((reverse("console:entry", args=[sequence]), sequence) for sequence in step.evidence)
        return format_html_join(", ", '<a class="text-link" href="{}">{}</a>', links)


@admin.register(Run)
class RunAdmin(ReadOnly, ModelAdmin):
    list_display = ("itm", "role", "outcome", "started_at", "ended_at", "started_by")
    list_filter = ("status", "role")
    list_select_related = ("itm",)
    search_fields = ("itm__code", "itm__member__name")
    fields = ("itm", "role", "last_look", "status", "started_by", "started_at", "ended_at")
    inlines = (StepInline,)

    @display(description="Status", label=TONES, ordering="status")
    def outcome(self, run: Run) -> tuple[str, str]:
        return run.status, run.get_status_display()
