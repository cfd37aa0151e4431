"""The event loop that each of the venue's processes runs on."""

import asyncio
import gc
import sys
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from venue.server.services import OrmThreads

Work = Coroutine[Any, Any, None]

THREADS = 32
# How long a working thread may keep the loop waiting for the GIL. Python's default is 5 ms.
SWITCH_INTERVAL_S = 0.0005
# Above what one batch of commands holds and then frees. At Python's 700, each batch would start a collection.
COLLECT_AFTER_OBJECTS = 10_000


def run(work: Work) -> None:
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    gc.set_threshold(COLLECT_AFTER_OBJECTS)
    with asyncio.Runner(loop_factory=_new_loop) as runner:
        runner.get_loop().set_default_executor(OrmThreads(THREADS))
        runner.run(work)


def _new_loop() -> asyncio.AbstractEventLoop:
    with suppress(ImportError):
        import uvloop

        return uvloop.new_event_loop()
    return asyncio.new_event_loop()
