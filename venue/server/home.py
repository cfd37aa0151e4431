"""The lock that lets only one server use an embedded home."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from filelock import BaseFileLock, FileLock, Timeout

# A server that has just been killed may take a moment to let go.
WAIT_S = 0.5


@cache
def _lock(home: Path) -> BaseFileLock:
    return FileLock(home / "serve.lock", timeout=WAIT_S)


@contextmanager
def exclusive() -> Iterator[None]:
    """The operating system holds the lock, so a crash leaves nothing to clean up. It may be nested."""
    lock = _lock(settings.HOME)
    try:
        lock.acquire()
    except Timeout:
        raise CommandError(
            f"Another Crosshall is already running in {settings.HOME}. Stop it, or set CROSSHALL_HOME to "
            "another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()
