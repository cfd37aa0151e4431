from contextlib import ExitStack, closing

import pytest

from tests.faults.programs import FixProgram, SocketProgram
from tests.support.backends import postgres, redis_server  # noqa: F401


@pytest.fixture
def connect():
    """`connect(server, itm)` gives a member's program, over the socket unless `fix`."""
    with ExitStack() as stack:

        def connect(server, itm, *, fix=False):
            kind, address = (
                (FixProgram, ("127.0.0.1", server.fix_port)) if fix else (SocketProgram, server.ws_url)
            )
            return stack.enter_context(closing(kind(itm, server.keys[itm], [address])))

        yield connect
