"""Work that goes on after the request that began it, such as checking an import or a what-if replay."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from django.core.cache import cache
from django.db import connections

_progress_writer = ThreadPoolExecutor(1, "progress")


def start(name: str, work: Callable[[], object]) -> None:
    threading.Thread(target=_closing_connections, args=(work,), name=name, daemon=True).start()


class Progress:
    """How far a job has got, kept in the shared cache so that any web process can show it."""

    def __init__(self, key: str, kept_s: float) -> None:
        self._key, self._kept_s = key, kept_s
        self._last: object = None

    def get(self, default: Any = None) -> Any:
        return cache.get(self._key, default)

    def set(self, value: object) -> None:
        """Written by another thread, or it would stay unseen until the job's own transaction ended."""
        if value != self._last:
            self._last = value
            _progress_writer.submit(_closing_connections, partial(cache.set, self._key, value, self._kept_s))


def _closing_connections(work: Callable[[], object]) -> None:
    try:
        work()
    finally:
        connections.close_all()
