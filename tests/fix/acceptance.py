"""Run QuickFIX-format acceptance scripts against the session layer: python -m tests.fix.acceptance FOLDER

A message must match what is expected field for field and in order, except for the wording of Text (58), the
order of header fields, and so BodyLength. Scripts hold placeholders for times and checksums: a time must be
well formed, and the length and checksum must be right for the message that came.
"""

import argparse
import asyncio
import logging
import re
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from auctions.fix.protocol import standard
from auctions.fix.protocol.database import Sqlite
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.server import Server
from auctions.fix.protocol.store import Store
from tests.fix.echo import Echo

SOH = "\x01"
WAIT_S = 45
AT_ONCE = 64
DIRECTIVE = re.compile(r"([iIeE])(?:(\d+),)?(.*)", re.DOTALL)
TIME = re.compile(r"\d{8}-\d\d:\d\d:\d\d(\.\d{3})?")
TIME_TAGS = {"42", "52", "60", "122"}
HEADER_TAGS = {str(standard.FIELDS[slot.name].tag) for slot in standard.HEADER}


class Mismatch(Exception):
    pass


def complete(text):
    """Fill in times; and BodyLength and CheckSum, where the script leaves them out."""
    # To the nearest second, so that an offset just past a limit is not rounded back inside it.
    now = datetime.now(UTC) + timedelta(seconds=0.5)
    text = re.sub(
        r"<TIME([+-]\d+)?>", lambda m: f"{now + timedelta(seconds=int(m[1] or 0)):%Y%m%d-%H:%M:%S}", text
    )
    head, checksum = re.fullmatch(rf"(.*?)((?<={SOH})10=[^{SOH}]*{SOH})?", text, re.DOTALL).groups()
    if f"{SOH}9=" not in head:
        begin, _, body = head.partition(SOH)
        head = f"{begin}{SOH}9={len(body)}{SOH}{body}"
    return (head + (checksum or f"10={sum(head.encode('latin-1')) % 256:03d}{SOH}")).encode("latin-1")


async def read_message(reader):
    """Framed here, so that a fault in the acceptor's own framing cannot cancel itself out."""
    head = await reader.readuntil(b"\x01") + await reader.readuntil(b"\x01")
    length = re.fullmatch(rb"8=[^\x01]+\x019=(\d+)\x01", head)
    if length is None:
        raise Mismatch(f"a message starts with {head!r}")
    frame = head + await reader.readexactly(int(length[1]))
    if await reader.readexactly(7) != b"10=%03d\x01" % (sum(frame) % 256):
        raise Mismatch(f"wrong BodyLength or CheckSum in {frame!r}")
    return frame.decode("latin-1")


def comparable(text):
    fields = []
    for tag, _, value in (field.partition("=") for field in text.rstrip(SOH).split(SOH)):
        if tag == "58" or (tag in TIME_TAGS and (TIME.fullmatch(value) or value.startswith("<TIME"))):
            value = "*"
        if tag not in ("9", "10"):
            fields.append((tag, value))
    body = next((index for index, (tag, _) in enumerate(fields) if tag not in HEADER_TAGS), len(fields))
    return fields[:2], sorted(fields[2:body]), fields[body:]


async def follow(line, port, connections):
    directive = DIRECTIVE.fullmatch(line)
    if directive is None:
        raise Mismatch("not a directive")
    kind, name, text = directive[1], directive[2] or "1", directive[3]
    if (kind, text) == ("i", "CONNECT"):
        if name in connections:
            connections[name][1].close()
        connections[name] = await asyncio.open_connection("127.0.0.1", port)
        return
    if name not in connections:
        raise Mismatch(f"connection {name} is not open")
    reader, writer = connections[name]
    if kind == "I":
        writer.write(complete(text))
    elif kind == "E":
        received = await read_message(reader)
        if comparable(received) != comparable(text):
            raise Mismatch(f"expected {text}\n    received {received}")
    elif text != "DISCONNECT":
        raise Mismatch("not a directive")
    else:
        if kind == "e" and (extra := await reader.read(4096)):
            raise Mismatch(f"expected a disconnection\n    received {extra.decode('latin-1')}")
        connections.pop(name)[1].close()


async def run_script(script):
    """None if the script passes; else what went wrong. Each has an acceptor of its own."""
    database, connections = Sqlite(":memory:"), {}
    async with Server(Echo(), Store(database), Limits()).listening("127.0.0.1", 0) as port:
        failure = None
        for number, line in enumerate(script.replace("\r\n", "\n").split("\n"), 1):
            if not line.strip() or line.startswith("#"):
                continue
            try:
                await asyncio.wait_for(follow(line.rstrip(" "), port, connections), WAIT_S)
            except TimeoutError:
                failure = f"line {number}: nothing came in {WAIT_S} s"
            except (asyncio.IncompleteReadError, ConnectionError):
                failure = f"line {number}: the acceptor disconnected"
            except Mismatch as mismatch:
                failure = f"line {number}: {mismatch}".replace(SOH, "|")
            if failure:
                break
        for _, writer in connections.values():
            writer.close()
    await database.aclose()
    return failure


async def run_all(paths):
    room = asyncio.Semaphore(AT_ONCE)

    async def run(path):
        async with room:
            return await run_script(path.read_bytes().decode("latin-1"))

    return await asyncio.gather(*map(run, paths))


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Run FIX 4.4 acceptance scripts.")
    parser.add_argument("folder", type=Path, help="a folder of .def files")
    folder = parser.parse_args(arguments).folder
    paths = sorted(folder.rglob("*.def"))
    if not paths:
        parser.error(f"there are no .def files in {folder}")
    failures = asyncio.run(run_all(paths))
    for path, failure in zip(paths, failures, strict=True):
        print(f"FAILED {path.name}, {failure}" if failure else f"passed {path.name}")
    failed = sum(failure is not None for failure in failures)
    print(f"{len(paths) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    sys.exit(main())
