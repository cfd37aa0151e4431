"""Controlled change: each has an author, a reason and a before and after, and may wait for a second person's
approval, for a set time, or for both.
"""

import logging
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import msgspec
from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.db import InterfaceError, OperationalError, models, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.text import Truncator, capfirst

from auctions.rulebook import notices, proposals, trading_day
from auctions.rulebook.fields import NO_VALUE
from auctions.rulebook.imports import jobs
from auctions.rulebook.models import Change, ImportJob, Instrument, Leg, VenueSettings
from auctions.rulebook.models.venue import Singleton
from participants.notifications import staff_with
from participants.outbox import publish_on_commit

APPROVER = "rulebook.approve_change"

Status, Action = Change.Status, Change.Action
Difference = proposals.Difference

logger = logging.getLogger(__name__)


def announced() -> QuerySet[Change]:
    """The public changes that are in force or scheduled, newest first."""
    shown = Change.objects.filter(public=True, status__in=(Status.SCHEDULED, Status.APPLIED))
    return shown.order_by("-effective_at", "-pk")


def changed_values(record: models.Model) -> dict[str, Any]:
    """The columns in which an unsaved record differs from the stored one; of a new record, all."""
    stored = proposals.stored_version(record)
    return {
        field.attname: msgspec.to_builtins(field.value_from_object(record))
        for field in record._meta.concrete_fields
        if field.editable
        and not field.primary_key
        and (stored is None or field.value_from_object(record) != field.value_from_object(stored))
    }


def propose(
    record: models.Model,
    *,
    author: str,
    reason: str,
    effective_at: datetime | None = None,
    delete: bool = False,
) -> Change:
    """Save `record` as it now stands, or delete it, once it has any approval that it needs and is due."""
    return submit(draft(record, delete=delete), author, reason, effective_at)


def draft(record: models.Model, *, delete: bool = False) -> Change:
    """What `propose` would submit."""
    stored = proposals.stored_version(record)
    action = Action.DELETE if delete else Action.ADD if stored is None else Action.EDIT
    values = {} if delete else changed_values(record)
    return Change(
        title=_title(record, action),
        action=action,
        model=record._meta.model_name or "",
        record_id=stored.pk if stored else None,
        values=values,
        base={name: msgspec.to_builtins(getattr(stored, name)) for name in values} if stored else {},
        differences=proposals.differences_between(stored, None if delete else record, values),
        public=notices.is_public(record) and (stored is None or notices.is_public(stored)),
    )


def draft_batch(title: str, records: Iterable[models.Model]) -> Change:
    """Edits of several records, which are reviewed, approved and made together."""
    parts = [
        {"model": part.model, "record_id": part.record_id, "values": part.values, "base": part.base}
        for part in map(draft, records)
    ]
    change = Change(title=title, action=Action.BATCH, values={"parts": parts})
    proposals.check(change)
    return change


@transaction.atomic
def propose_import(
    job: ImportJob, *, author: str, reason: str, effective_at: datetime | None = None
) -> Change:
    """Submit a checked file. The relay applies it later, so that no request waits for a large one."""
    checked = ImportJob.objects.filter(pk=job.pk, status=ImportJob.Status.CHECKED)
    if not checked.update(status=ImportJob.Status.SUBMITTED):
        raise ValidationError("This file has been submitted already, or is not ready to import.")
    return submit(_import_change(job), author, reason, effective_at)


def record_import(job: ImportJob, reason: str) -> Change:
    """Record and announce an import that the command line has already applied."""
    change = _record(_import_change(job), job.author, reason)
    notices.announce(change)
    return change


def record_listing(strategy: Instrument, shape: str, legs: Iterable[Leg], author: str, reason: str) -> Change:
    """Record a new strategy. It changes no rule, so it needs no approval and members get no notice."""
    change = Change(
        title=_title(strategy, Action.ADD, "strategy"),
        action=Action.ADD,
        model="strategy",
        record_id=strategy.pk,
        differences=[("Shape", NO_VALUE, shape), ("Legs", NO_VALUE, ", ".join(map(str, legs)))],
        public=False,
    )
    return _record(change, author, reason or "Listed on request.")


def approve(change: Change, approver: str, shown: str = "") -> Change:
    """`shown` is the `proposals.fingerprint` of what the approver read, which must still be true."""
    if change.job and change.status == Status.PENDING:
        # A large file takes seconds, for which no lock may be held. It is checked again when it is applied.
        _check_as_shown(change, shown)
    with transaction.atomic():
        locked = _locked(change, Status.PENDING)
        if approver.casefold() == locked.author.casefold():
            raise ValidationError("A change needs the approval of someone other than its author.")
        if locked.job_id:
            locked.differences = change.differences
        else:
            _check_as_shown(locked, shown)
        locked.approved_by, locked.approved_at = approver, timezone.now()
        return _release(locked)


@transaction.atomic
def stop(change: Change, by: str, why: str) -> Change:
    """Reject a change that awaits approval, or withdraw one that is one's own or is scheduled."""
    change = _locked(change, *Change.OPEN)
    rejected = change.status == Status.PENDING and by != change.author
    change.status = Status.REJECTED if rejected else Status.WITHDRAWN
    change.closed_by, change.outcome = by, why
    change.save()
    notices.notify_author(change)
    notices.call_off(change)
    return change


def apply_due(now: datetime | None = None) -> None:
    for change in Change.objects.due(now).order_by("effective_at", "pk"):
        if not _postpone(change, now or timezone.now()):
            _apply(change)


@transaction.atomic
def submit(change: Change, author: str, reason: str, effective_at: datetime | None = None) -> Change:
    """Submit a draft. If its author has the very same change waiting already, that one is returned."""
    for twin in Change.objects.filter(status__in=Change.OPEN, author=author, title=change.title):
        if _request(twin) == _request(change) and twin.effective_at == effective_at:
            return twin
    change.author, change.reason, change.effective_at = author, reason, effective_at
    if not needs_approval(change, author):
        return _release(change)
    change.status = Status.PENDING
    change.save()
    notices.ask_for_approval(change, [user for user in staff_with(APPROVER) if user.email != author])
    return change


def needs_approval(change: Change, author: str) -> bool:
    if not VenueSettings.current().second_approval:
        return False
    # Someone who is alone could otherwise never turn the setting off.
    turns_it_off = change.model == "venuesettings" and change.values == {"second_approval": False}
    return not turns_it_off or any(user.email != author for user in staff_with(APPROVER))


def _check_as_shown(change: Change, shown: str) -> None:
    proposals.check(change)
    if shown and shown != proposals.fingerprint(change):
        raise ValidationError("These values changed after you opened the page. Read them again first.")


def _release(change: Change) -> Change:
    now = timezone.now()
    change.status = Status.SCHEDULED
    change.effective_at = trading_day.earliest_start(change, max(change.effective_at or now, now))
    change.foretold = change.effective_at > now
    change.save()
    if change.foretold:
        notices.announce(change)
    elif change.action != Action.IMPORT:
        _apply(change)
        change.refresh_from_db()
        publish_on_commit()
    return change


def _postpone(change: Change, now: datetime) -> bool:
    """Put off a new time zone whose moment went by while the venue was down."""
    start = trading_day.earliest_start(change, now)
    # Zones that never show the same date have no better moment, so those are not put off again.
    if start == now or trading_day.earliest_start(change, start) != start:
        return False
    Change.objects.filter(pk=change.pk).update(effective_at=start)
    return True


def _request(change: Change) -> bytes:
    terms = (change.action, change.model, change.record_id, change.job_id, change.values)
    return msgspec.json.encode(terms, order="sorted")


def _apply(change: Change) -> None:
    """Make a scheduled change, or mark it failed. If the database is down, it stays scheduled."""
    try:
        # Before any lock is taken, since it is slow.
        sheet = jobs.previewed(change.job) if change.job else None
        with transaction.atomic():
            scheduled = Change.objects.select_for_update().filter(pk=change.pk, status=Status.SCHEDULED)
            if scheduled.first() is None:
                return
            if change.job and sheet:
                jobs.apply(change.job, sheet, change.reason)
                change.differences = jobs.differences(change.job)
            else:
                proposals.write(change)
            change.status, change.effective_at = Status.APPLIED, timezone.now()
            change.save()
            notices.announce(change)
    except (OperationalError, InterfaceError):
        raise
    except ValidationError as error:
        _fail(change, " ".join(error.messages))
    except ObjectDoesNotExist:
        _fail(change, proposals.GONE)
    except models.ProtectedError:
        _fail(change, "The record is in use, so it cannot be deleted.")
    except Exception:
        logger.exception("Change %s could not be applied", change.pk)
        _fail(change, "The venue could not apply it. Its log has the details.")


@transaction.atomic
def _fail(change: Change, why: str) -> None:
    if Change.objects.filter(pk=change.pk, status=Status.SCHEDULED).update(status=Status.FAILED, outcome=why):
        change.refresh_from_db()
        notices.notify_author(change)
        notices.call_off(change)


def _record(change: Change, author: str, reason: str) -> Change:
    change.author, change.reason = author, reason
    change.status, change.effective_at = Status.APPLIED, timezone.now()
    change.save()
    return change


def _locked(change: Change, *statuses: str) -> Change:
    current = Change.objects.select_for_update().get(pk=change.pk)
    if current.status not in statuses:
        raise ValidationError(
            f"Someone has acted first: this change is {current.get_status_display().lower()}."
        )
    return current


def _import_change(job: ImportJob) -> Change:
    kind = jobs.KINDS[job.kind]
    return Change(
        title=f"Import of {kind.title.lower()}",
        action=Action.IMPORT,
        job=job,
        differences=jobs.differences(job),
        public=kind.public and job.preview["changes_something"],
    )


def _title(record: models.Model, action: str, noun: str = "") -> str:
    name = Truncator(str(record)).chars(200)
    what = name if isinstance(record, Singleton) else f"{noun or record._meta.verbose_name} {name}"
    if action == Action.EDIT:
        return f"{capfirst(what)} changed"
    return f"New {what}" if action == Action.ADD else f"{capfirst(what)} removed"
