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

from auctions.rulebook import fields, notices
from auctions.rulebook.fields import NO_VALUE
from auctions.rulebook.imports import jobs
from auctions.rulebook.models import Change, Collateral, ImportJob, Instrument, Leg, VenueSettings
from auctions.rulebook.models.venue import Singleton
from participants.models import Account
from participants.notifications import staff_with
from participants.outbox import publish_on_commit

APPROVER = "rulebook.approve_change"

Status, Action = Change.Status, Change.Action
Difference = tuple[str, str, str]

logger = logging.getLogger(__name__)


def announced() -> QuerySet[Change]:
    """What members have had notice of: changes in force, and those to come."""
    shown = Change.objects.filter(public=True, status__in=(Status.SCHEDULED, Status.APPLIED))
    return shown.order_by("-effective_at", "-pk")


def changed_values(record: models.Model) -> dict[str, Any]:
    """The columns in which an unsaved record differs from the stored one; of a new record, all."""
    stored = _stored(record)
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
    return _submit(draft(record, delete=delete), author, reason, effective_at)


def draft(record: models.Model, *, delete: bool = False) -> Change:
    """What `propose` would submit."""
    stored = _stored(record)
    action = Action.DELETE if delete else Action.ADD if stored is None else Action.EDIT
    values = {} if delete else changed_values(record)
    return Change(
        title=_title(record, action),
        action=action,
        model=record._meta.model_name or "",
        record_id=stored.pk if stored else None,
        values=values,
        differences=_differences(stored, None if delete else record, values),
        public=notices.is_public(record) and (stored is None or notices.is_public(stored)),
    )


@transaction.atomic
def propose_import(
    job: ImportJob, *, author: str, reason: str, effective_at: datetime | None = None
) -> Change:
    """The relay applies it, so that no request has to wait for a large file."""
    checked = ImportJob.objects.filter(pk=job.pk, status=ImportJob.Status.CHECKED)
    if not checked.update(status=ImportJob.Status.SUBMITTED):
        raise ValidationError("This file has been submitted already, or is not ready to import.")
    return _submit(_import_change(job), author, reason, effective_at)


def record_import(job: ImportJob, reason: str) -> Change:
    """For an import from the command line, which has been applied already."""
    change = _record(_import_change(job), job.author, reason)
    notices.announce(change)
    return change


def record_listing(strategy: Instrument, shape: str, legs: Iterable[Leg], author: str, reason: str) -> Change:
    """A strategy changes no rule, so it needs no approval and members get no notice."""
    change = Change(
        title=_title(strategy, Action.ADD, "strategy"),
        action=Action.ADD,
        model="strategy",
        record_id=strategy.pk,
        differences=[("Shape", NO_VALUE, shape), ("Legs", NO_VALUE, ", ".join(map(str, legs)))],
        public=False,
    )
    return _record(change, author, reason or "Listed on request.")


@transaction.atomic
def approve(change: Change, approver: str) -> Change:
    change = _locked(change, Status.PENDING)
    if approver.casefold() == change.author.casefold():
        raise ValidationError("A change needs the approval of someone other than its author.")
    change.approved_by, change.approved_at = approver, timezone.now()
    return _release(change)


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
        _apply(change)


@transaction.atomic
def _submit(change: Change, author: str, reason: str, effective_at: datetime | None) -> Change:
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


def _release(change: Change) -> Change:
    now = timezone.now()
    change.status, change.effective_at = Status.SCHEDULED, max(change.effective_at or now, now)
    change.foretold = change.effective_at > now
    change.save()
    if change.foretold:
        notices.announce(change)
    elif change.action != Action.IMPORT:
        _apply(change)
        change.refresh_from_db()
        publish_on_commit()
    return change


def _apply(change: Change) -> None:
    """A change that no longer fits fails alone. If the database is away, it is tried again later."""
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
                _write(change)
            change.status, change.effective_at = Status.APPLIED, timezone.now()
            change.save()
            notices.announce(change)
    except (OperationalError, InterfaceError):
        raise
    except ValidationError as error:
        _fail(change, " ".join(error.messages))
    except ObjectDoesNotExist:
        _fail(change, "The record no longer exists.")
    except models.ProtectedError:
        _fail(change, "The record is in use, so it cannot be deleted.")
    except Exception:
        logger.exception("Change %s could not be applied", change.pk)
        _fail(change, "The venue could not apply it. Its log has the details.")


def _write(change: Change) -> None:
    record = change.proposed_record(lock=True)
    if change.action == Action.DELETE:
        record.delete()
        return
    stored = _stored(record)
    untouched = [field.name for field in record._meta.concrete_fields if field.attname not in change.values]
    record.full_clean(exclude=untouched)
    if isinstance(record, Collateral):
        # Saved as an account, since only that keeps the account's own history.
        account = Account.objects.get(pk=record.pk)
        account.collateral = record.collateral
        account.save_with_reason(f"{change.author}: {change.reason}", ["collateral"])
    else:
        record.save()
    # Another change may have come between, so "before" is what this one really replaced.
    change.record_id, change.differences = record.pk, _differences(stored, record, change.values)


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
        public=kind.public,
    )


def _stored(record: models.Model) -> models.Model | None:
    return None if record._state.adding else type(record)._default_manager.get(pk=record.pk)


def _title(record: models.Model, action: str, noun: str = "") -> str:
    name = Truncator(str(record)).chars(200)
    what = name if isinstance(record, Singleton) else f"{noun or record._meta.verbose_name} {name}"
    if action == Action.EDIT:
        return f"{capfirst(what)} changed"
    return f"New {what}" if action == Action.ADD else f"{capfirst(what)} removed"


def _differences(
    before: models.Model | None, after: models.Model | None, values: dict[str, Any]
) -> list[Difference]:
    """An edit lists what it touches; an addition or a removal, what differs from an empty record."""
    record = after or before
    assert record is not None
    listed = []
    for field in record._meta.concrete_fields:
        if before and after:
            shown = field.attname in values
        else:
            shown = (
                not field.primary_key
                and field.editable
                and field.value_from_object(record) != field.get_default()
            )
        if shown:
            old, new = (
                fields.in_words(field, getattr(side, field.name)) if side else NO_VALUE
                for side in (before, after)
            )
            listed.append((fields.label_of(field), old, new))
    return listed
