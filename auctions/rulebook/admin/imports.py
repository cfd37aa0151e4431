"""Reference data in and out: upload, preview, import with progress, and export."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh
from unfold.decorators import display

from auctions.rulebook import changes, proposals
from auctions.rulebook.admin.forms import ProposalForm
from auctions.rulebook.admin.import_forms import HintsForm, ReadAgainForm, UploadForm
from auctions.rulebook.admin.pages import TONES, RulebookAdmin, posted
from auctions.rulebook.imports import exports, jobs
from auctions.rulebook.imports.base import Hints, Use
from auctions.rulebook.imports.plans import Kind
from auctions.rulebook.models import Change, ColumnMapping, ImportJob

CSV_TYPE = "text/csv; charset=utf-8"


def importable(request: HttpRequest) -> list[type[Kind]]:
    return [kind for kind in jobs.KINDS.values() if request.user.has_perm(kind.permission)]


def _download(content: str | bytes, content_type: str, name: str) -> HttpResponse:
    disposition = content_disposition_header(True, name)
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


@admin.register(ImportJob)
class ImportAdmin(RulebookAdmin):
    change_list_template = "rulebook/imports/list.html"
    list_display = ("file_name", "contents", "status_label", "author", "created_at")
    search_fields = ("file_name", "author")

    def get_queryset(self, request: HttpRequest) -> QuerySet[ImportJob]:
        return (
            super()
            .get_queryset(request)
            .select_related("change")
            .defer("content", "rows", "before_and_after")
        )

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(importable(request))

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view
        return [
            path("export/<slug:kind>.<slug:ending>", view(self.export), name="rulebook_export"),
            path(
                "mappings/<int:pk>/forget/", view(require_POST(self.forget)), name="rulebook_forget_mapping"
            ),
            path("<object_id>/progress/", view(self.progress), name="rulebook_importjob_progress"),
            path("<object_id>/values.csv", view(self.values), name="rulebook_importjob_values"),
            *super().get_urls(),
        ]

    @display(description="Contents", ordering="kind")
    def contents(self, job: ImportJob) -> str:
        return jobs.KINDS[job.kind].title

    @display(description="Status", label=TONES)
    def status_label(self, job: ImportJob) -> str:
        return getattr(job, "change", job).get_status_display()

    standing = status_label  # The name in 1.0.0.

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        saved = list(ColumnMapping.objects.all())
        kinds = [
            {
                "name": kind.name,
                "title": kind.title,
                "header": kind.header(),
                "mine": kind in importable(request),
                "mappings": [each for each in saved if each.kind == kind.name],
            }
            for kind in jobs.KINDS.values()
        ]
        return super().changelist_view(request, {"kinds": kinds})

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        data = (request.POST, request.FILES) if request.method == "POST" else ()
        form, hints = UploadForm(importable(request), *data, initial=request.GET.dict()), HintsForm(*data)
        if form.is_valid() and hints.is_valid():
            file = form.cleaned_data["file"]
            return self._start(request, form.cleaned_data["kind"], file.name, file.read(), hints)
        return self.page(request, "imports/upload", "Import a file", form=form, hints=hints)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        job = self.found(request, object_id)
        may_import = jobs.KINDS[job.kind] in importable(request)
        if request.method == "POST" and not may_import:
            raise PermissionDenied
        form = posted(request, ProposalForm, "_confirm")
        again = request.POST if "_again" in request.POST else None
        hints = ReadAgainForm(jobs.KINDS[job.kind], jobs.columns_of(job), Hints(**job.hints), again)
        if hints.is_valid():
            return self._start(request, job.kind, job.file_name, bytes(job.content), hints)
        if form.is_valid():
            try:
                changes.propose_import(job, author=request.user.get_username(), **form.cleaned_data)
            except ValidationError as error:
                messages.error(request, error.messages[0])
            return redirect(request.path)
        conflicts = proposals.refresh(job.change) if hasattr(job, "change") else []
        return self.page(
            request,
            "imports/job",
            f"Import of {job}",
            original=job,
            job=job,
            contents=self.contents(job),
            status_label=self.status_label(job),
            tone=TONES.get(self.status_label(job)),
            progress=_progress(job),
            interrupted=jobs.was_interrupted(job),
            problems=jobs.problems_of(job),
            conflicts=conflicts,
            columns=sorted(
                (use for use in jobs.columns_of(job) if use.heading or use.field), key=_used_first
            ),
            edit_header=jobs.EDIT_HEADER,
            may_import=may_import,
            has_effect=job.preview.get("changes_something") or job.preview.get("save_as"),
            form=form,
            hints=hints,
        )

    def forget(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not (kinds := importable(request)):
            raise PermissionDenied
        if mapping := ColumnMapping.objects.filter(pk=pk).first():
            if jobs.KINDS[mapping.kind] not in kinds:
                raise PermissionDenied
            mapping.delete()
        messages.success(request, "That mapping is no longer used.")
        return redirect(self.url("changelist"))

    def progress(self, request: HttpRequest, object_id: str) -> HttpResponse:
        progress = _progress(self.found(request, object_id))
        if progress is None:
            return HttpResponseClientRefresh()
        return render(request, "rulebook/imports/progress.html", {"progress": progress})

    def values(self, request: HttpRequest, object_id: str) -> HttpResponse:
        job = self.found(request, object_id)
        return _download(job.before_and_after, CSV_TYPE, f"import-{job.pk}-before-and-after.csv")

    def export(self, request: HttpRequest, kind: str, ending: str) -> HttpResponse:
        if kind not in jobs.KINDS or ending not in ("csv", "xlsx"):
            raise Http404
        source = jobs.KINDS[kind]
        if not request.user.has_perm(source.view_permission()):
            raise PermissionDenied
        if ending == "csv":
            return _download(exports.as_csv(source, bom=True), CSV_TYPE, f"{kind}.csv")
        return _download(exports.as_xlsx(source), exports.XLSX_TYPE, f"{kind}.xlsx")

    def _start(
        self, request: HttpRequest, kind: str, name: str, content: bytes, hints: HintsForm
    ) -> HttpResponse:
        job = ImportJob.objects.create(
            kind=kind,
            file_name=name,
            content=content,
            hints=hints.hints()._asdict(),
            author=request.user.get_username(),
        )
        jobs.check_in_background(job)
        return redirect(self.url("change", job.pk))


def _used_first(use: Use) -> bool:
    return not use.field


def _progress(job: ImportJob) -> dict[str, Any] | None:
    """The progress bar's figures, or None unless the file is being checked or imported now."""
    change = getattr(job, "change", None)
    checking = job.status == ImportJob.Status.CHECKING and not jobs.was_interrupted(job)
    if not (checking or (change and Change.objects.due().filter(pk=change.pk).exists())):
        return None
    stage, done, total = jobs.progress_of(job)
    return {"stage": stage, "done": done, "total": total}
