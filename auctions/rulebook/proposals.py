"""What a change would do to its records as they stand now, and writing it."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.db import models

from auctions.rulebook import fields, units
from auctions.rulebook.external import EXTERNAL
from auctions.rulebook.fields import NO_VALUE
from auctions.rulebook.imports import jobs
from auctions.rulebook.merging import merge
from auctions.rulebook.models import Change, Collateral, FeeDiscount
from participants.models import Account, Member

Action = Change.Action
# A label, the value before and the value after, in words.
Difference = tuple[str, str, str]

MOST_PROBLEMS = 10
GONE = "The record no longer exists."


def stored_version(record: models.Model) -> Any:
    return None if record._state.adding else type(record)._default_manager.get(pk=record.pk)


def check(change: Change) -> None:
    """Raise ValidationError if the change could not be made now. Otherwise refresh its `differences`."""
    if change.job:
        jobs.preview(change.job, jobs.previewed(change.job), lambda *progress: None)
        change.differences = jobs.differences(change.job)
        return
    if change.model in EXTERNAL:
        return
    try:
        change.differences = _combined(change, [_checked(change, part) for part in change.parts()])
    except ObjectDoesNotExist:
        raise ValidationError(GONE) from None


def refresh(change: Change) -> list[str]:
    """Compare a waiting change with the records as they are now, and return what would stop it."""
    importing = change.job_id and Change.objects.due().filter(pk=change.pk).exists()
    try:
        if change.is_open and not importing:
            check(change)
    except ValidationError as error:
        return error.messages[:MOST_PROBLEMS]
    return []


def fingerprint(change: Change) -> str:
    """A digest of the values before and after, as they were last worked out."""
    values = change.job.before_and_after if change.job else ""
    return hashlib.sha256(json.dumps([change.differences, values]).encode()).hexdigest()


def write(change: Change) -> None:
    """Call this in a transaction. Afterwards `differences` holds what was really replaced."""
    if change.model in EXTERNAL:
        EXTERNAL[change.model].write(change)
        return
    written = []
    for part in change.parts():
        record, differences = _checked(change, part, lock=True)
        if part.action == Action.DELETE:
            record.delete()
        else:
            _save(record, f"{change.author}: {change.reason}")
            part.record_id = record.pk
        written.append((record, differences))
    change.differences = _combined(change, written)


def conflicts(change: Change) -> Iterator[str]:
    """A sentence for each value that this change would take from another, made or waiting."""
    for part in change.parts():
        if part.action != Action.EDIT or part.model in EXTERNAL:
            continue
        record = part.stored_record()
        others = Change.objects.filter(model=part.model, record_id=record.pk, status__in=Change.OPEN)
        waiting = list(others.exclude(pk=change.pk))
        for column, base, edited in part.edits():
            label = fields.label_of(column) + (f" of {record}" if part is not change else "")
            if merge(column, base, edited, column.value_from_object(record)).conflict:
                was, now = words(column, base), words(column, column.value_from_object(record))
                yield f"{label} has changed since this was proposed, from {was} to {now}. This replaces that."
            for other in waiting:
                for other_column, other_base, theirs in other.edits():
                    if other_column == column and _clash(column, base, edited, other_base, theirs):
                        yield (
                            f"Another change, by {other.author}, is waiting to set {label} to "
                            f"{words(column, theirs)}. Whichever takes effect last stands."
                        )


def words(column: Any, value: Any) -> str:
    """A column's stored value, as it is shown."""
    if column.is_relation and value is not None:
        value = column.related_model._default_manager.filter(pk=value).first()
    return fields.in_words(column, value).replace("\n", "; ")


def differences_between(
    before: models.Model | None, after: models.Model | None, touched: Collection[str]
) -> list[Difference]:
    """An edit lists what it touches; an addition or a removal, what differs from an empty record."""
    record = after or before
    assert record is not None
    listed = []
    for field in record._meta.concrete_fields:
        if before and after:
            shown = field.attname in touched
        else:
            given = field.value_from_object(record) != field.get_default()
            shown = given and field.editable and not field.primary_key
        if shown and before and after and isinstance(field, fields.HolidaysField):
            listed += field.differences(before.holidays, after.holidays)  # type: ignore[attr-defined]
        elif shown:
            old, new = (
                fields.in_words(field, getattr(side, field.name)) if side else NO_VALUE
                for side in (before, after)
            )
            listed.append((fields.label_of(field), old, new))
    return listed


def _clash(column: Any, base: Any, edited: Any, other_base: Any, theirs: Any) -> bool:
    return merge(column, base, edited, merge(column, other_base, theirs, base).value).conflict


def _checked(change: Change, part: Change, *, lock: bool = False) -> tuple[Any, list[Difference]]:
    record = part.proposed_record(lock=lock)
    if part.action == Action.DELETE:
        return record, differences_between(record, None, ())
    columns = record._meta.concrete_fields
    try:
        record.full_clean(exclude=[column.name for column in columns if column.attname not in part.values])
    except ValidationError as error:
        if part is change:
            raise
        raise ValidationError([f"{record}: {message}" for message in error.messages]) from None
    return record, differences_between(stored_version(record), record, part.values)


def _save(record: Any, reason: str) -> None:
    if isinstance(record, Collateral):
        # Saved as an account, since only that keeps the account's own history.
        account = Account.objects.get(pk=record.pk)
        account.collateral = record.collateral
        account.save_with_reason(reason, ["collateral"])
    elif isinstance(record, FeeDiscount):
        member = Member.objects.get(pk=record.pk)
        member.fee_discount_percent = record.fee_discount_percent
        member.save_with_reason(reason, ["fee_discount_percent"])
    else:
        record.save()


def _combined(change: Change, records: Iterable[tuple[Any, list[Difference]]]) -> list[Difference]:
    """A batch has one line for all the records that change in the same way."""
    if change.action != Action.BATCH:
        return [difference for _, differences in records for difference in differences]
    names = defaultdict(list)
    for record, differences in records:
        for difference in differences:
            names[difference].append(str(record))
    return [(f"{label} ({units.some(of)})", old, new) for (label, old, new), of in names.items()]
