"""A bare FIX client that speaks in tags, written `35=D|11=o1`. What it receives must fit the dictionary."""

import socket
import time
from contextlib import suppress

from auctions.fix.dialect.flows import COMPLETE
from auctions.fix.protocol.codec import decode
from auctions.fix.protocol.wire import Framer, enclose, format_time

WAIT_S = 30


def now(offset_s=0):
    return format_time(int((time.time() + offset_s) * 1000))


def again(text, offset_s=-1):
    """As a possible duplicate."""
    return text.replace("|", f"|43=Y|122={now(offset_s)}|", 1)


class Received:
    def __init__(self, pairs):
        self.pairs = pairs
        self.text = "|" + "".join(f"{tag}={value}|" for tag, value in pairs)

    def __getitem__(self, tag):
        return next(iter(self.all(tag)), None)

    def __repr__(self):
        return self.text

    def all(self, tag):
        return [value for each, value in self.pairs if each == tag]

    def matches(self, pattern):
        """It has every field of `pattern`. One with no value, `44=`, must be absent."""
        return all(
            f"|{field}" not in self.text if field.endswith("=") else f"|{field}|" in self.text
            for field in pattern.split("|")
        )


class Dialogue:
    """For whatever can `send` and `read`."""

    def wait_for(self, pattern):
        """Pass over whatever comes before it."""
        while not (message := self.read()) or not message.matches(pattern):
            assert message is not None, f"Disconnected while waiting for {pattern}"
        return message

    def so_far(self):
        """All that has been sent so far: the answer to a TestRequest comes after it."""
        self.send("35=1|112=so-far")
        messages = []
        while not (message := self.read()) or not message.matches("35=0|112=so-far"):
            assert message is not None, f"Disconnected after {messages}"
            messages.append(message)
        return messages

    def expect(self, *patterns):
        """Exactly these have come, in this order."""
        return check(self.so_far(), patterns)

    def expect_next(self, *patterns):
        return check([self.read() for _ in patterns], patterns)

    def ask(self, text, *patterns):
        self.send(text)
        return self.expect(*patterns)


class Client(Dialogue):
    def __init__(self, port, sender, target="CROSSHALL", key=None, dictionary=COMPLETE, tls=None):
        self.port, self.sender, self.target, self.key = port, sender, target, key
        self.dictionary, self.tls = dictionary, tls
        self.next_out = self.next_in = 1
        self.socket = None

    def connect(self):
        self.close()
        self.socket = socket.create_connection(("127.0.0.1", self.port), WAIT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.tls:
            self.socket = self.tls.wrap_socket(self.socket, server_hostname="localhost")
        self._framer = Framer(2**24)
        return self

    def close(self):
        if self.socket is not None:
            self.socket.close()
            self.socket = None

    def hang_up(self):
        """Without a Logout; returns once the acceptor has put the session away."""
        if self.socket is not None:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                while self.socket.recv(65536):
                    pass
            self.close()

    def frame(self, text, number=None):
        """With a `number`, the message does not use one up."""
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
        kind, _, body = text.partition("|")
        header = f"{kind}|34={number}|49={self.sender}|56={self.target}|52={now()}|"
        return enclose(
            (header + body + "|" * bool(body)).replace("|", "\x01").encode(errors="surrogateescape")
        )

    def send(self, *texts, number=None):
        self.socket.sendall(b"".join(self.frame(text, number) for text in texts))

    def read(self):
        """None once the acceptor has closed the connection."""
        while (pairs := self._framer.pop()) is None:
            try:
                data = self.socket.recv(65536)
            except ConnectionResetError:
                return None
            if not data:
                return None
            self._framer.feed(data)
        decode(pairs, self.dictionary, 10**6)
        message = Received(pairs)
        if int(message[34]) == self.next_in:
            self.next_in = int(message[36] or self.next_in + 1)
        return message

    def logon(self, extra="", heartbeat_s=30):
        """Connect, and return the answer."""
        self.connect()
        if "141=Y" in extra:
            self.next_out = self.next_in = 1
        password = f"|554={self.key}" if self.key else ""
        self.send(f"35=A|98=0|108={heartbeat_s}{password}{extra and '|' + extra}")
        return self.read()

    def recover(self):
        """Log on, and ask for what was missed."""
        first, logon = self.next_in, self.logon()
        assert logon.matches("35=A"), logon
        if int(logon[34]) > first:
            self.send(f"35=2|7={first}|16=0")

    def logout(self):
        self.send("35=5")
        self.expect_end("35=5")

    def expect_end(self, *patterns):
        return check(list(iter(self.read, None)), patterns)


def check(messages, patterns):
    shown = "\n".join(map(str, messages))
    assert len(messages) == len(patterns), f"Expected {len(patterns)} messages, and got:\n{shown}"
    for message, pattern in zip(messages, patterns, strict=True):
        assert message and message.matches(pattern), f"Expected {pattern} in {message}, among:\n{shown}"
    return messages
