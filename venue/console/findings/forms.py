"""The filter of the list of findings, and a form for each thing that staff do with one."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from unfold.widgets import UnfoldAdminSelectWidget

from participants.admin.pages import text_field
from participants.models import User
from participants.notifications import staff_with
from venue.console.fields import code_field, day_field, select
from venue.console.findings import workflow
from venue.console.findings.detectors import DETECTORS
from venue.models import Finding


class FilterForm(forms.Form):
    status = select("Status", [("", "Open"), ("closed", "Closed"), ("all", "All")], required=False)
    kind = select(
        "Kind", [("", "All"), *((kind, each.title) for kind, each in DETECTORS.items())], required=False
    )
    party = code_field("Member or account")
    assigned = select("Assigned to", [("", "Anyone"), ("me", "Me"), ("nobody", "Nobody")], required=False)
    first = day_field("From")
    last = day_field("To")
    first.required = last.required = False

    def rows(self, user: Any) -> QuerySet[Finding]:
        asked = self.cleaned_data
        party = asked["party"].upper()
        conditions = (
            (asked["status"] == "", Q(resolution="")),
            (asked["status"] == "closed", ~Q(resolution="")),
            (asked["kind"], Q(kind=asked["kind"])),
            (party, Q(member=party) | Q(account=party)),
            (asked["assigned"], Q(assignee=user if asked["assigned"] == "me" else None)),
            (asked["first"], Q(day__gte=asked["first"])),
            (asked["last"], Q(day__lte=asked["last"])),
        )
        rows = Finding.objects.filter(*(condition for applies, condition in conditions if applies))
        return rows.select_related("assignee").order_by("-day", "-pk")


class AssignForm(forms.Form):
    act = staticmethod(workflow.assign)
    done = "It is assigned."

    assignee = forms.ModelChoiceField(
        User.objects.none(),
        label="Assigned to",
        empty_label="Nobody",
        required=False,
        widget=UnfoldAdminSelectWidget,
    )
    was = forms.IntegerField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choice: Any = self.fields["assignee"]
        choice.queryset = staff_with(workflow.MANAGE).order_by("email")


class NoteForm(forms.Form):
    act = staticmethod(workflow.annotate)
    done = "The note is added."

    note = text_field("Note", help_text="Kept with your name. The member never sees it.")


class CloseForm(forms.Form):
    act = staticmethod(workflow.close)
    done = "It is closed."

    resolution = select("Outcome", [("", "Choose one"), *Finding.Resolution.choices])
    reason = text_field()
    seen = forms.IntegerField(widget=forms.HiddenInput)


class ReopenForm(forms.Form):
    act = staticmethod(workflow.reopen)
    done = "It is open again."

    reason = text_field()


FORMS: dict[str, Any] = {"assign": AssignForm, "note": NoteForm, "close": CloseForm, "reopen": ReopenForm}
