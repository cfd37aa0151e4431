"""The transactional outbox that carries reference data to the engine.

A change and its outbox row are one transaction, so a crash cannot lose it. The relay reads the rows, journals
the records as they then stand, and deletes the rows that it read.
"""

import time
from collections.abc import Iterable
from datetime import timedelta
from typing import Any, ClassVar

from django.db import connection, models, transaction
from django.db.models.signals import pre_delete
from django.dispatch import Signal
from django.utils import timezone

HEARTBEAT_S = 5
RELAY_SILENCE = timedelta(seconds=3 * HEARTBEAT_S)
POLL_S = 0.01

# Sent after the commit, so that a relay in this process need not wait for its next look.
changed = Signal()


class OutboxRow(models.Model):
    kind = models.CharField(max_length=32)
    key = models.CharField(max_length=200)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.kind} {self.key}"


class RelayHeartbeat(models.Model):
    """One row, which tells other processes that waiting for the relay is worth while."""

    seen_at = models.DateTimeField()

    class Meta:
        default_permissions = ()


class Published(models.Model):
    """A record that the engine needs. `update` and `bulk_create` bypass this: call `mark_changed`."""

    outbox_kind: ClassVar[str]

    class Meta:
        abstract = True

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A signal and not `delete`, so that cascades and querysets are covered too.
        pre_delete.connect(_mark_deleted, sender=cls)

    def outbox_keys(self) -> Iterable[str]:
        """The keys, of `outbox_kind`, whose definitions depend on this record."""
        raise NotImplementedError

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            before = None if self._state.adding else type(self)._base_manager.filter(pk=self.pk).first()
            former_keys = list(before.outbox_keys()) if before else []
            super().save(*args, **kwargs)
            mark_changed(self.outbox_kind, [*former_keys, *self.outbox_keys()])


def _mark_deleted(instance: Published, **_: Any) -> None:
    mark_changed(instance.outbox_kind, instance.outbox_keys())


def mark_changed(kind: str, keys: Iterable[str]) -> None:
    """Call this in the transaction that makes the change."""
    OutboxRow.objects.bulk_create(OutboxRow(kind=kind, key=key) for key in dict.fromkeys(keys))
    transaction.on_commit(lambda: changed.send(sender=OutboxRow))


def heartbeat() -> None:
    """The relay calls this every `HEARTBEAT_S`."""
    RelayHeartbeat.objects.update_or_create(pk=1, defaults={"seen_at": timezone.now()})


def relay_stopped() -> None:
    RelayHeartbeat.objects.all().delete()


def wait_until_published(timeout_s: float = 2) -> bool:
    """Whether all that was committed before this call reached the engine in time.

    With no relay running, or inside a transaction (whose rows the relay cannot see), it does not wait.
    """
    last = OutboxRow.objects.aggregate(last=models.Max("pk"))["last"]
    if last is None:
        return True
    running = RelayHeartbeat.objects.filter(seen_at__gte=timezone.now() - RELAY_SILENCE)
    if connection.in_atomic_block or not running.exists():
        return False
    deadline = time.monotonic() + timeout_s
    while OutboxRow.objects.filter(pk__lte=last).exists():
        if time.monotonic() >= deadline:
            return False
        time.sleep(POLL_S)
    return True


def publish_on_commit() -> None:
    """After the current transaction commits, block until the engine has the change."""
    transaction.on_commit(wait_until_published)
