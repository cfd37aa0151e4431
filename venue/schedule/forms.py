"""A job's times, as staff think of them."""

from datetime import time
from typing import Any

from django import forms
from django.utils import timezone
from django_celery_beat.models import IntervalSchedule, PeriodicTask
from unfold import widgets

from auctions.rulebook.units import MINUTES_PER_DAY, WEEKDAYS, clock, parse_clock
from venue.schedule.defaults import daily, every
from venue.schedule.tasks import JOBS

# Cron counts from Sunday.
DAYS = {(place + 1) % 7: name for place, name in enumerate(WEEKDAYS)}
LABELS = {"name": "Name", "task": "Job", "enabled": "Switched on", "times": "When"}


def times_of(job: PeriodicTask) -> dict[str, Any]:
    """The form's fields; none for a schedule, made elsewhere, that they cannot express."""
    if job.interval and job.interval.period == IntervalSchedule.MINUTES:
        return {"every": job.interval.every}
    cron = job.crontab
    if cron and (cron.hour + cron.minute).isdecimal() and cron.day_of_month == cron.month_of_year == "*":
        days = [day for day in DAYS if day in cron.schedule.day_of_week]
        return {"at": clock(int(cron.hour) * 60 + int(cron.minute)), "days": days}
    return {}


def in_words(job: PeriodicTask) -> str:
    if times := times_of(job):
        return worded("times", times)
    return job.crontab.human_readable if job.crontab else str(job.scheduler).capitalize()


def settings_of(job: PeriodicTask) -> dict[str, Any]:
    return {"name": job.name, "task": job.task, "enabled": job.enabled, "times": times_of(job)}


def worded(key: str, value: Any) -> str:
    """One of a job's settings in words."""
    match key, value:
        case "times", {"every": minutes}:
            return "Every minute" if minutes == 1 else f"Every {minutes} minutes"
        case "times", {"at": at, "days": days}:
            return f"{at} {'daily' if len(days) == len(DAYS) else ', '.join(DAYS[day][:3] for day in days)}"
        case "times", _:
            return "Set elsewhere"
        case "enabled", _:
            return "Yes" if value else "No"
        case "task", _ if value in JOBS:
            return JOBS[value].title
    return str(value)


class JobForm(forms.ModelForm):
    name = forms.CharField(max_length=200, widget=widgets.UnfoldAdminTextInputWidget)
    task = forms.ChoiceField(
        label="Job",
        choices=[(job.task, job.title) for job in JOBS.values()],
        widget=widgets.UnfoldAdminSelectWidget,
    )
    at = forms.CharField(
        label="Time of day",
        required=False,
        help_text="Like 18:45, in the trading day's time zone.",
        widget=widgets.UnfoldAdminTextInputWidget,
    )
    days = forms.TypedMultipleChoiceField(
        label="On",
        choices=DAYS,
        coerce=int,
        initial=list(DAYS),
        required=False,
        widget=widgets.UnfoldAdminCheckboxSelectMultipleWidget,
    )
    every = forms.IntegerField(
        label="Or every so many minutes",
        required=False,
        min_value=1,
        max_value=MINUTES_PER_DAY,
        widget=widgets.UnfoldAdminIntegerFieldWidget,
    )

    # The job's settings when the page was opened.
    opened = forms.JSONField(widget=forms.HiddenInput, required=False)

    class Meta:
        model = PeriodicTask
        fields = ("name", "task", "enabled")
        help_texts = {"enabled": "A job that is switched off can still be run from the list."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored = settings_of(self.instance) if self.instance.pk else {}
        # Only what its user touched, so that a page left open never undoes a colleague's change.
        self.edits: dict[str, Any] = {}
        if self.stored:
            self.initial.update(self.stored["times"], opened=self.stored)

    def is_valid(self) -> bool:
        """Coming back from the review shows the form again, as it was filled in."""
        return super().is_valid() and "_edit" not in self.data

    def clean_at(self) -> time | None:
        if not self.cleaned_data["at"]:
            return None
        try:
            return time(*divmod(parse_clock(self.cleaned_data["at"]) % MINUTES_PER_DAY, 60))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if PeriodicTask.objects.filter(name=name).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("Another job has this name.")
        return name

    def clean(self) -> None:
        given = self.cleaned_data
        if self.errors:
            return
        if (given["at"] is None) == (given["every"] is None):
            self.add_error("at", "Give either a time of day or a number of minutes.")
        elif given["at"] is not None and not given["days"]:
            self.add_error("days", "Choose at least one day.")
        else:
            self._find_edits()

    def _find_edits(self) -> None:
        given = self.cleaned_data
        typed: dict[str, Any] = {key: given[key] for key in ("name", "task", "enabled") if key in given}
        if given["every"]:
            typed["times"] = {"every": given["every"]}
        else:
            typed["times"] = {
                "at": f"{given['at']:%H:%M}",
                "days": [day for day in DAYS if day in given["days"]],
            }
        opened = self.stored | (given["opened"] if self.stored and isinstance(given["opened"], dict) else {})
        for key, value in typed.items():
            if value in (opened.get(key), self.stored.get(key)):
                continue
            if opened.get(key) != self.stored.get(key):
                now = worded(key, self.stored[key])
                self.add_error(
                    None, f"{LABELS[key]} has become {now} since you opened this page. Open it again."
                )
            self.edits[key] = value

    def validate_unique(self) -> None:
        """The model's own check wants a schedule, which is made only on saving."""

    def save(self, commit: bool = True) -> PeriodicTask:
        job, given = self.instance, self.cleaned_data
        if not {"at", "days", "every"}.isdisjoint(self.changed_data):
            job.crontab = job.interval = job.clocked = job.solar = None
            if given["every"]:
                job.interval = every(given["every"])
            else:
                job.crontab = daily(given["at"], ",".join(map(str, sorted(given["days"]))))
            # Or a time that has already passed today would count as missed, and fire at once.
            job.last_run_at = timezone.now()
        return super().save(commit)
