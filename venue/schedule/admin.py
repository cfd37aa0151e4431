"""The schedule in the console: each job's times and its last result."""

from functools import partial
from typing import Any

import django_celery_beat.admin  # noqa: F401 (it registers the pages that are replaced here)
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from django.views.decorators.http import require_http_methods
from django_celery_beat import models as beat
from kombu.exceptions import OperationalError
from unfold.decorators import display

from auctions.clearing import days
from auctions.clearing.admin.base import RecordAdmin, in_utc
from auctions.clearing.models import JobRun
from auctions.rulebook.admin.controlled import ControlledAdmin, review
from venue.celery import app
from venue.console.pages import page
from venue.schedule import changes
from venue.schedule.forms import JobForm, in_words
from venue.schedule.tasks import JOBS

TONES = {"succeeded": "success", "failed": "danger", "running": "info", "interrupted": "warning"}

admin.site.unregister(
    [beat.PeriodicTask, beat.CrontabSchedule, beat.IntervalSchedule, beat.ClockedSchedule, beat.SolarSchedule]
)
# Beat names a job with its cron line, which would reach the headings, the messages and the audit trail.
beat.PeriodicTask.__str__ = lambda job: job.name
beat.PeriodicTask._meta.verbose_name, beat.PeriodicTask._meta.verbose_name_plural = "job", "jobs"


@admin.register(beat.PeriodicTask)
class JobAdmin(ControlledAdmin):
    lead = "The venue's calendar work. A change to it is reviewed like one to the rulebook."
    form: Any = JobForm
    list_display = ("name", "when", "last_run", "outcome", "last_result")
    list_select_related = ("crontab", "interval", "clocked", "solar")
    ordering = ("id",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[beat.PeriodicTask]:
        latest = JobRun.objects.filter(task=OuterRef("task")).order_by("-id")[:1]
        last = {name: Subquery(latest.values(name)) for name in ("status", "result", "started_at")}
        return super().get_queryset(request).annotate(**last)

    def get_fields(self, request: HttpRequest, obj: beat.PeriodicTask | None = None) -> tuple[str, ...]:
        if obj is None:
            return ("name", "task", "enabled", "at", "days", "every")
        times = ("at", "days", "every") if self.has_change_permission(request) else ("when",)
        return ("name", "does", "enabled", *times, "last_run", "last_result")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("task", "does", "when", "last_run", "last_result") if obj else ()

    def has_delete_permission(self, request: HttpRequest, obj: beat.PeriodicTask | None = None) -> bool:
        """The last entry for a job is switched off instead, so that it can still be run by hand."""
        others = beat.PeriodicTask.objects.filter(task=obj.task).exclude(pk=obj.pk) if obj else None
        allowed = request.user.has_perm("django_celery_beat.delete_periodictask")
        return allowed and others is not None and others.exists()

    def get_list_display(self, request: HttpRequest) -> tuple[str, ...]:
        return (
            (*self.list_display, "run_button") if self.has_change_permission(request) else self.list_display
        )

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> beat.PeriodicTask:
        form.instance.edits = form.edits
        return form.instance

    def response_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        if not obj.edits:
            messages.info(request, "Nothing was changed.")
            return redirect(request.get_full_path())
        return self._review(request, obj)

    def _review(self, request: HttpRequest, record: Any, *, delete: bool = False) -> HttpResponse:
        draft = changes.draft(record, {} if delete else record.edits, delete=delete)
        back = self.url("change", record.pk) if delete else ""
        return review(request, draft, partial(self.page, request), then=self.url("changelist"), back=back)

    def get_urls(self) -> list[URLPattern]:
        run = self.admin_site.admin_view(require_http_methods(["GET", "HEAD", "POST"])(self.run_now))
        return [path("<int:pk>/run/", run, name="schedule_run"), *super().get_urls()]

    @display(description="What it does")
    def does(self, job: beat.PeriodicTask) -> str:
        return JOBS[job.task].about if job.task in JOBS else job.task

    @display(description="When")
    def when(self, job: beat.PeriodicTask) -> str:
        if not job.enabled:
            return "Switched off"
        return f"{in_words(job)} ({job.crontab.timezone})" if job.crontab else in_words(job)

    @display(description="Last run")
    def last_run(self, job: beat.PeriodicTask) -> str:
        if job.started_at is None:
            return "Not yet"
        history = f"{reverse('admin:clearing_jobrun_changelist')}?{urlencode({'task': job.task})}"
        link = '<a class="text-link whitespace-nowrap" href="{}">{}</a>'
        return format_html(link, history, in_utc(job.started_at))

    @display(description="Outcome", label=TONES)
    def outcome(self, job: beat.PeriodicTask) -> str | None:
        return job.status

    @display(description="Last result")
    def last_result(self, job: beat.PeriodicTask) -> str | None:
        return job.result

    @display(description="By hand")
    def run_button(self, job: beat.PeriodicTask) -> str:
        button = '<a class="button" href="{}" aria-label="Run now: {}">Run&nbsp;now</a>'
        return format_html(button, reverse("admin:schedule_run", args=[job.pk]), job.name)

    def run_now(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        job = get_object_or_404(beat.PeriodicTask, pk=pk, task__in=JOBS)
        if request.method != "POST":
            latest = JobRun.objects.filter(task=job.task).order_by("id").last()
            context = {"job": job, "about": self.does(job), "latest": latest, "day": days.today()}
            return page(request, "run_job", f"Run {job.name} now?", warning=JOBS[job.task].warning, **context)
        try:
            app.tasks[job.task].delay(due=days.today().isoformat())
        except OperationalError:
            messages.error(request, f"{job.name} was not started: the workers' queue cannot be reached.")
        else:
            self.log_change(request, job, "Run by hand")
            messages.info(request, f"{job.name} was started. Its result shows below once it ends.")
        return redirect("admin:django_celery_beat_periodictask_changelist")


@admin.register(JobRun)
class JobRunAdmin(RecordAdmin):
    list_display = ("job", "started", "took", "outcome", "result")
    list_filter = ("task", "status")

    @display(description="Job", ordering="task")
    def job(self, run: JobRun) -> str:
        return JOBS[run.task].title if run.task in JOBS else run.task

    @display(description="Started", ordering="started_at")
    def started(self, run: JobRun) -> str:
        return in_utc(run.started_at)

    @display(description="Took")
    def took(self, run: JobRun) -> str | None:
        return f"{(run.finished_at - run.started_at).total_seconds():.1f}\xa0s" if run.finished_at else None

    @display(description="Outcome", label=TONES, ordering="status")
    def outcome(self, run: JobRun) -> str:
        return run.status
