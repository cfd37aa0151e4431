"""Work done in a forked copy of this process, which sees memory as it was and holds no one up."""

import gc
import os
import signal
import warnings
from collections.abc import Callable

CHILD_NICENESS = 5


def in_background(work: Callable[[], bytes]) -> Callable[[], bytes]:
    """Start `work`, which finds every file closed. The function returned waits for its result."""
    if not hasattr(os, "fork"):
        result = work()
        return lambda: result
    reader, writer = os.pipe()
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
    except OSError:
        os.close(reader)
        os.close(writer)
        raise
    if child == 0:
        _run_child(work, writer)
    os.close(writer)

    def wait() -> bytes:
        with os.fdopen(reader, "rb") as pipe:
            result = pipe.read()
        if os.waitpid(child, 0)[1] != 0:
            raise OSError("the forked process did not finish its work")
        return result

    return wait


def _run_child(work: Callable[[], bytes], writer: int) -> None:
    status = 1
    try:
        gc.disable()
        signal.set_wakeup_fd(-1)
        # Or the parent's ports and locks would outlive it, and hold up whoever takes over.
        os.closerange(3, writer)
        os.closerange(writer + 1, os.sysconf("SC_OPEN_MAX"))
        os.nice(CHILD_NICENESS)
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(work())
        status = 0
    finally:
        os._exit(status)
