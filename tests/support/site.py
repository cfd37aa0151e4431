"""The web application on a real socket in this process, to stand in front of the `venue` fixture."""

from asyncio import create_task
from contextlib import asynccontextmanager
from importlib import reload

from auctions.api.ws.protocol import Wire
from venue import asgi
from venue.server import listening, services


@asynccontextmanager
async def web():
    """Gives its address. Enter it on the venue's loop."""
    # The application's semaphores belong to the first loop that waits on them, and each test has its own.
    server = listening.HttpServer(reload(asgi).application, sockets=Wire)
    with listening.bind("127.0.0.1", 0) as listener:
        serving = create_task(server.serve([listener]))
        await services.until(lambda: server.started)
        yield listening.address_of(listener)
        server.should_exit = True
        await serving
