"""An embedded venue's second process, for pages, portal screens and the back office.

Python runs one thread at a time, so in the sequencer's own process each of these would delay every command.
"""

import asyncio
import logging
import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Callable
from functools import partial

from django.db import connections

from auctions.sequencer.gateway import VenueDown, install
from auctions.sequencer.link import Link
from auctions.sequencer.replica import Replica
from auctions.sequencer.web_worker import WebWorkerGateway
from participants import presence, revocation
from venue.server import handover, listening, loops, services

logger = logging.getLogger(__name__)

CAN_FORK = "fork" in multiprocessing.get_all_start_methods()
# When both want the same core, the sequencer goes first.
NICENESS = 5
STOP_WAIT_S = 30

_opened = asyncio.Event()
_stopped = asyncio.Event()


class WebWorker:
    """The main process's handle on the web worker. It forks, so create it before any loop or thread."""

    def __init__(self, replica: Replica, listener: socket.socket, announce: Callable[[], object]) -> None:
        self._listener = listener
        self._calls, their_calls = socket.socketpair()
        self._descriptors, their_descriptors = socket.socketpair()
        self._link: Link | None = None
        # SQLite's locks go wrong in a connection that crosses a fork.
        connections.close_all()
        work = partial(_run, replica, listener, their_calls, their_descriptors, announce)
        self._process = multiprocessing.get_context("fork").Process(target=_main, args=[work])
        self._process.start()
        their_calls.close()
        their_descriptors.close()

    async def connect(self, server: listening.HttpServer) -> None:
        """From now on it may send commands, and pass programs' sockets to `server`."""
        handover.take_into(server, self._descriptors)
        self._link = await Link.over(self._calls)

    async def open(self) -> None:
        """Make the web worker serve the port. This returns only if it dies."""
        assert self._link is not None
        await self._link.call_if_alive(_open)
        await self._link.closed.wait()
        self.end()
        logger.error(
            "The web worker ended with status %s, so this process takes over", self._process.exitcode
        )

    async def stop(self) -> None:
        if self._link is not None and not self._link.closed.is_set():
            # Or the port would go on taking connections that nobody will answer.
            self._listener.close()
            await self._link.call_if_alive(_stop)
            await asyncio.to_thread(self._process.join, STOP_WAIT_S)

    def end(self) -> None:
        self._process.kill()
        self._process.join()


# The rest runs in the web worker.


def _main(work: Callable[[], loops.Work]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        # Ctrl-C and systemd signal both processes, and the main one sets the order of stopping.
        signal.signal(number, lambda *_: None)
    _lower_priority()
    threading.Thread(target=_die_with_parent, daemon=True).start()
    loops.run(work())


def _lower_priority() -> None:
    os.nice(NICENESS)
    if hasattr(os, "sched_getaffinity") and len(cores := sorted(os.sched_getaffinity(0))) > 1:
        # The sequencer then always finds a core without us. Which one varies, in case venues share a machine.
        del cores[os.getpid() % len(cores)]
        os.sched_setaffinity(0, cores)


def _die_with_parent() -> None:
    """Exit as soon as the main process does, so that the port and the home's lock are free again."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


async def _run(
    replica: Replica,
    listener: socket.socket,
    calls: socket.socket,
    descriptors: socket.socket,
    announce: Callable[[], object],
) -> None:
    from venue.asgi import application

    link = await Link.over(calls)
    gateway = WebWorkerGateway(replica, link)
    install(gateway)
    http = listening.HttpServer(application, sockets=handover.Giver(link, descriptors).protocol())
    own = services.named(revocation.run)
    own["presence"] = partial(presence.report_for, gateway.in_main_process)
    following = asyncio.create_task(gateway.run())
    following.add_done_callback(_die_if_failed)
    background = [
        asyncio.create_task(services.while_leading(gateway, services.back_office(gateway))),
        asyncio.create_task(services.keep_running(own)),
    ]
    await _opened.wait()
    if not _stopped.is_set():
        serving = await http.start(listener, announce)
        serving.add_done_callback(_die_if_failed)
        await _stopped.wait()
    await asyncio.gather(http.stop(), services.cancel(*background))
    # Threads that are still at work may need the market to finish.
    await asyncio.get_running_loop().shutdown_default_executor()
    await services.cancel(following)


def _die_if_failed(task: asyncio.Task[None]) -> None:
    if not task.cancelled() and (error := task.exception()):
        if not isinstance(error, VenueDown):
            logger.critical("The web worker cannot go on", exc_info=error)
        os._exit(1)


async def _open() -> None:
    _opened.set()


async def _stop() -> None:
    _stopped.set()
    _opened.set()
