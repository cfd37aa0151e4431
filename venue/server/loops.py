"""The event loop that each of the venue's processes runs on."""

import asyncio
import sys
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from venue.server.services import OrmThreads

Work = Coroutine[Any, Any, None]

THREADS = 32
# How long a working thread may keep the loop waiting for the GIL. Python's default is 5 ms.
SWITCH_INTERVAL_S = 0.0005


def run(work: Work) -> None:
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    with asyncio.Runner(loop_factory=_new_loop) as runner:
        runner.get_loop().set_default_executor(OrmThreads(THREADS))
        runner.run(work)


def _new_loop() -> asyncio.AbstractEventLoop:
    with suppress(ImportError):
        import uvloop

        return uvloop.new_event_loop()
    return asyncio.new_event_loop()
