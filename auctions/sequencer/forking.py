"""Work done in a forked copy of this process, which sees memory as it was and holds no one up."""

import gc
import os
import signal
import warnings
from collections.abc import Callable, Generator
from functools import partial

CHILD_NICENESS = 5
PIECE_BYTES = 64 * 1024


def in_background(work: Callable[[], bytes]) -> Callable[[], bytes]:
    """Start `work`, which finds every file closed. The function returned waits for its result."""
    return partial(b"".join, in_pieces(work))


def in_pieces(work: Callable[[], bytes]) -> Generator[bytes, None, None]:
    """As `in_background`, for a result too large to hold. Raises `OSError` at the end if it was not whole."""
    pieces = _pieces(work)
    # Now, while memory is as the caller sees it; and from here on, dropping the generator reaps the child.
    next(pieces)
    return pieces


def _pieces(work: Callable[[], bytes]) -> Generator[bytes, None, None]:
    if not hasattr(os, "fork"):
        yield from (b"", work())
        return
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
    try:
        yield b""
        while piece := os.read(reader, PIECE_BYTES):
            yield piece
    finally:
        os.close(reader)
        _, status = os.waitpid(child, 0)
    if status != 0:
        raise OSError("the forked process did not finish its work")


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
