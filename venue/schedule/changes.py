"""A change to the schedule, which like one to the rulebook has a reason and may need approval."""

from typing import Any

from django.core.exceptions import ValidationError
from django.urls import reverse
from django_celery_beat.models import PeriodicTask

from auctions.rulebook.external import External
from auctions.rulebook.fields import NO_VALUE
from auctions.rulebook.models import Change
from venue.schedule.forms import LABELS, JobForm, settings_of, worded

MODEL = "periodictask"
Action = Change.Action


def draft(job: PeriodicTask, edits: dict[str, Any], *, delete: bool = False) -> Change:
    """`edits` are some of the keys of `settings_of`, with their new values."""
    stored = settings_of(PeriodicTask.objects.get(pk=job.pk)) if job.pk else {}
    name = stored.get("name") or edits["name"]
    if delete:
        action, title = Action.DELETE, f"Job {name} removed"
    else:
        action, title = (Action.EDIT, f"Job {name} changed") if stored else (Action.ADD, f"New job {name}")
    return Change(
        title=title,
        action=action,
        model=MODEL,
        record_id=job.pk,
        values=edits,
        base={key: stored[key] for key in edits if stored},
        differences=[
            (LABELS[key], *(worded(key, side[key]) if side else NO_VALUE for side in (stored, edits)))
            for key in (edits or stored)
        ],
        public=False,
    )


def write(change: Change) -> None:
    jobs = PeriodicTask.objects.select_for_update()
    job = jobs.get(pk=change.record_id) if change.record_id else None
    if job and change.action == Action.DELETE:
        if not jobs.filter(task=job.task).exclude(pk=job.pk):
            raise ValidationError("This is now the job's last entry. Switch it off instead.")
        job.delete()
        return
    stored = settings_of(job) if job else {}
    for key, before in change.base.items():
        if stored[key] not in (before, change.values[key]):
            raise ValidationError(
                f"{LABELS[key]} has become {worded(key, stored[key])} since this was proposed."
            )
    settings = stored | change.values
    form = JobForm(settings | settings["times"], instance=job)
    if not form.is_valid():
        raise ValidationError([message for errors in form.errors.values() for message in errors])
    change.record_id = form.save().pk


def url(change: Change) -> str:
    exists = PeriodicTask.objects.filter(pk=change.record_id).exists()
    return reverse("admin:django_celery_beat_periodictask_change", args=[change.record_id]) if exists else ""


JOB = External(write, url)
