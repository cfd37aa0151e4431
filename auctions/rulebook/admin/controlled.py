"""Pages for records that change only through a `Change`: edit, review, then give a reason."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from auctions.rulebook import changes, consequences, fields, proposals
from auctions.rulebook.admin.forms import ProposalForm, ValuesForm, form_field
from auctions.rulebook.admin.pages import RulebookAdmin, posted, report, worded
from auctions.rulebook.models import Change

_NOT_CARRIED = {"csrfmiddlewaretoken", "_confirm", *ProposalForm.base_fields}


def review(
    request: HttpRequest, draft: Change, page: Callable[..., HttpResponse], *, then: str, back: str = ""
) -> HttpResponse:
    """Show a draft and ask for its reason. Once that is given, submit it and go to `then`."""
    author, form = request.user.get_username(), posted(request, ProposalForm, "_confirm")
    if form.is_valid():
        report(request, changes.submit(draft, author, **form.cleaned_data))
        return redirect(then)
    return page(
        "review",
        f"Review: {draft.title}",
        change=draft,
        consequences=consequences.of(draft),
        conflicts=list(proposals.conflicts(draft)),
        needs_approval=changes.needs_approval(draft, author),
        form=form,
        carried=[
            (name, value)
            for name, values in request.POST.lists()
            if name not in _NOT_CARRIED
            for value in values
        ],
        back=back,
    )


class ControlledAdmin(RulebookAdmin):
    form = ValuesForm
    change_form_template = "rulebook/edit.html"
    # What names a record in the journal, and so cannot change once it exists.
    fixed: tuple[str, ...] = ()
    # The kind of file that holds these records, if any does.
    file_kind = ""

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[Any, ...]:
        return (*self.readonly_fields, *(self.fixed if obj else ()))

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        fieldsets = super().get_fieldsets(request, obj)
        if obj is None or self.has_change_permission(request, obj):
            return fieldsets
        columns = {column.name: column for column in self.opts.fields}
        wordy = {name for name, column in columns.items() if isinstance(column, fields.Worded)}
        return [
            (
                title,
                section | {"fields": [worded(self.model, n) if n in wordy else n for n in section["fields"]]},
            )
            for title, section in fieldsets
        ]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field: Any = form_field(db_field) or super().formfield_for_dbfield(db_field, request, **kwargs)
        if db_field.is_relation:
            # A pop-up expects its record at once, and here it may have to wait for approval.
            field.widget = field.widget.widget
        return field

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"may_import": self.has_change_permission(request)})

    def changeform_view(
        self, request: HttpRequest, object_id: Any = None, form_url: str = "", extra_context: Any = None
    ) -> Any:
        record = self.get_object(request, object_id) if object_id else None
        waiting = self._changes_of(record).filter(status__in=Change.OPEN) if record else ()
        return super().changeform_view(
            request, object_id, form_url, {"waiting": waiting} | (extra_context or {})
        )

    def _leave_unsaved(self, *args: Any, **kwargs: Any) -> Any:
        """A valid form leads to the review. The `Change` is what saves the record, and is its log."""

    save_model = save_related = log_addition = log_change = construct_change_message = _leave_unsaved

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> HttpResponse:
        return self._review(request, obj)

    def response_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        if not changes.changed_values(obj):
            waiting = self._changes_of(obj).filter(status__in=Change.OPEN).exists()
            advice = " To stop a change that is still to come, open it and withdraw it." if waiting else ""
            messages.info(request, f"Nothing was changed.{advice}")
            return redirect(request.get_full_path())
        return self._review(request, obj)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        record = self.found(request, object_id)
        if not self.has_delete_permission(request, record):
            raise PermissionDenied
        return self._review(request, record, delete=True)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        query = urlencode({"model": self.opts.model_name, "record_id": self.found(request, object_id).pk})
        return redirect(f"{reverse('admin:rulebook_change_changelist')}?{query}")

    def _changes_of(self, record: Any) -> Any:
        return Change.objects.filter(model=self.opts.model_name, record_id=record.pk)

    def _review(self, request: HttpRequest, record: Any, *, delete: bool = False) -> HttpResponse:
        return review(
            request,
            changes.draft(record, delete=delete),
            partial(self.page, request),
            then=self.url("changelist"),
            back=self.url("change", record.pk) if delete else "",
        )


class SingletonAdmin(ControlledAdmin):
    """The page of a model that has one record. Its list redirects to its form."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect(self.url("change", self.model.current().pk))


class DeletableAdmin(ControlledAdmin):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        allowed = request.user.has_perm(f"rulebook.delete_{self.opts.model_name}")
        return allowed and (obj is None or self.can_go(obj))

    def can_go(self, record: Any) -> bool:
        return True
