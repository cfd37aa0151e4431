"""Members' programs that do what the guides ask of them: reconnect, resume, and repeat an id until sure."""

import itertools
import json
import socket
import threading
import time
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import UTC, datetime

import msgspec
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from auctions.engine.reference import Instrument
from auctions.feeds import messages as m
from tests.support.client import Client
from tests.support.server import WAIT_S, wait_for

UNSURE = ("unavailable", "outcome_unknown")
RETRY_S = 0.1
OUTRIGHTS = defaultdict(lambda: Instrument("ANY", "FUT", "future"))

# Shared, so that two programs of one ITM never use the same id.
_ids = itertools.count(1)


class Program:
    """A thread keeps the connection; any other may `ask`."""

    def __init__(self, itm, key, addresses):
        self.itm, self.key, self.addresses = itm, key, addresses
        self.address = None
        # (trade, side, account, price, quantity): how many times it was told.
        self.fills = Counter()
        self.accepted = {}
        self.repeats = Counter()
        self._changed = threading.Condition()
        self._answers = {}
        self._link = None
        self._closed = False
        self._error = None
        self._thread = threading.Thread(target=self._stay_connected, daemon=True)
        self._thread.start()

    def ask(self, **command):
        """Returns the venue's definite answer."""
        command.setdefault("id", f"c{next(_ids)}")
        deadline = time.monotonic() + WAIT_S
        while True:
            answer = self._try(command, deadline)
            if answer["type"] == "ack":
                self.accepted[command["id"]] = command
            if answer.get("reason") not in (*UNSURE, "disconnected"):
                return answer
            self.repeats[answer["reason"]] += 1
            time.sleep(RETRY_S)

    def ask_once(self, **command):
        return self._try(command, time.monotonic() + WAIT_S)

    def close(self):
        self._closed = True
        if link := self._link:
            self._hang_up(link)
        self._thread.join(WAIT_S)

    def _try(self, command, deadline):
        with self._changed:
            self._wait(lambda: self._link, deadline, "a connection")
            link = self._link
            self._answers.pop(command["id"], None)
            with suppress(OSError, WebSocketException):
                self._send(link, command)
            self._wait(lambda: command["id"] in self._answers or self._link is not link, deadline, command)
            return self._answers.pop(command["id"], {"type": "reject", "reason": "disconnected"})

    def _wait(self, condition, deadline, what):
        self._changed.wait_for(lambda: self._error or condition(), deadline - time.monotonic())
        if self._error:
            raise self._error
        assert time.monotonic() < deadline, f"{self.itm} waited {WAIT_S} s for {what}."

    def _stay_connected(self):
        for address in itertools.cycle(self.addresses):
            try:
                with suppress(OSError, WebSocketException):
                    self._converse(address)
            except Exception as error:
                self._error = error
            self._connected(None, None)
            if self._closed or self._error:
                return
            time.sleep(RETRY_S)

    def _connected(self, link, address):
        with self._changed:
            self._link, self.address = link, address
            self._changed.notify_all()

    def _answered(self, answer):
        self._answers[answer["id"]] = answer
        self._changed.notify_all()


class SocketProgram(Program):
    def __init__(self, itm, key, addresses):
        self.picture = None
        self._feed, self._seq = None, 0
        super().__init__(itm, key, addresses)

    def snapshot(self):
        """A fresh one, on a socket of its own."""
        with self._open(wait_for(lambda: self.address)) as link:
            link.recv(WAIT_S)
            return msgspec.json.decode(link.recv(WAIT_S), type=m.Snapshot)

    def disagreement(self):
        """How what it has been told differs from a fresh snapshot; None once it is in step."""
        try:
            snapshot = self.snapshot()
            with self._changed:
                self.picture.agrees_with(snapshot)
        except (AssertionError, OSError, WebSocketException) as error:
            return str(error)
        return None

    def _open(self, url):
        headers = {"Authorization": f"Bearer {self.key}"}
        return connect(url, additional_headers=headers, proxy=None, close_timeout=0.1, ping_interval=None)

    def _converse(self, address):
        with self._open(f"{address}?feed={self._feed}&after={self._seq}" if self._feed else address) as link:
            self._feed = json.loads(link.recv(WAIT_S))["feed"]
            self._connected(link, address)
            while not self._closed:
                frame = json.loads(link.recv())
                with self._changed:
                    self._read(frame)

    def _read(self, frame):
        if frame["type"] in ("ack", "reject"):
            self._answered(frame)
        elif frame["type"] == "snapshot":
            self.picture, self._seq = Client(msgspec.convert(frame, m.Snapshot), OUTRIGHTS), frame["seq"]
        elif "seq" in frame:
            assert frame["seq"] == self._seq + 1, f"{self.itm} had event {self._seq}, and then {frame}"
            self._seq += 1
            self.picture.receive([msgspec.convert(frame, m.Message)])
            if frame["type"] == "fill":
                self.fills[
                    tuple(frame[key] for key in ("trade", "side", "account", "price", "quantity"))
                ] += 1

    def _send(self, link, command):
        link.send(json.dumps(command))

    def _hang_up(self, link):
        link.close()


class FixProgram(Program):
    """Sends only orders and quotes."""

    def __init__(self, itm, key, addresses):
        self.resets = 0
        self._next_in = self._next_out = 1
        self._reset = True
        super().__init__(itm, key, addresses)

    def _converse(self, address):
        with socket.create_connection(address) as link:
            with self._changed:
                if self._reset:
                    self._next_in = self._next_out = 1
                numbers = {141: "Y"} if self._reset else {789: self._next_in}
                self._write(link, "A", {98: 0, 108: 300, 554: self.key} | numbers)
            for fields in self._messages(link):
                with self._changed:
                    if not self._read(link, address, fields):
                        return

    def _messages(self, link):
        unread = b""
        while chunk := link.recv(65536):
            *whole, unread = (unread + chunk).split(b"\x0110=")
            for message in whole:
                pairs = (pair.partition("=") for pair in message.decode().split("\x01"))
                yield {int(tag): value for tag, equals, value in pairs if equals}

    def _read(self, link, address, fields):
        kind, number = fields[35], int(fields[34])
        if kind == "5" or (number < self._next_in and fields.get(43) != "Y"):
            # After a crash of PostgreSQL, the session's numbers may lack their last moments.
            if kind != "5" or "789" in fields.get(58, "") or "NextExpected" in fields.get(58, ""):
                self._reset = True
                self.resets += 1
            return False
        if kind == "A":
            self._reset = False
            self._connected(link, address)
        elif kind == "2":
            self._write(link, "4", {123: "Y", 36: self._next_out}, again_as=int(fields[7]))
        if number == self._next_in:
            self._next_in = int(fields[36]) if kind == "4" else number + 1
            self._read_report(kind, fields)
        return True

    def _read_report(self, kind, fields):
        if kind == "8" and fields[150] == "F":
            side = "buy" if fields[54] == "1" else "sell"
            fill = (fields[880], side, fields[1], fields[31], int(fields[32]))
            # A reset may bring reports again, which their ExecID shows to be the same.
            self.fills[fill] = 1 if self.resets else self.fills[fill] + 1
        elif kind == "j":
            self._answered({"type": "reject", "id": fields.get(379), "reason": "outcome_unknown"})
        elif kind in ("8", "AI", "U3"):
            reference = fields.get(20052) or fields.get(11) or fields.get(117)
            if fields.get(150) == "8" or fields.get(297) == "5":
                self._answered({"type": "reject", "id": reference, "reason": fields[20004]})
            else:
                self._answered({"type": "ack", "id": reference})

    def _send(self, link, command):
        if command["type"] == "order":
            order = {11: command["id"], 1: command["account"], 55: command["symbol"], 44: command["price"]}
            self._write(
                link, "D", order | {54: 1 if command["side"] == "buy" else 2, 38: command["quantity"]}
            )
        else:
            quote = {117: command["id"], 20003: command["stream"], 1: command["account"], 133: command["ask"]}
            self._write(link, "S", quote)

    def _write(self, link, kind, fields, again_as=None):
        now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"
        header = {35: kind, 49: self.itm, 56: "CROSSHALL", 34: again_as or self._next_out, 52: now}
        if again_as:
            header |= {43: "Y", 122: now}
        else:
            self._next_out += 1
        body = "".join(f"{tag}={value}\x01" for tag, value in (header | fields).items())
        message = f"8=FIX.4.4\x019={len(body)}\x01{body}".encode()
        link.sendall(message + b"10=%03d\x01" % (sum(message) % 256))

    def _hang_up(self, link):
        with suppress(OSError):
            link.shutdown(socket.SHUT_RDWR)
