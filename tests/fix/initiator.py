"""Drives a real QuickFIX initiator, set up as the guide says, in the same words as the bare client."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from queue import Queue
from threading import Thread

from auctions.fix.guide import SETTINGS
from tests.fix.client import WAIT_S, Dialogue, Received
from tests.support.needs import require

PROGRAM = Path(__file__).with_name("quickfix_program.py")
STRICT = """
UseDataDictionary=Y
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
AllowUnknownMsgFields=N
FileLogPath=log
ReconnectInterval=1
"""


class Initiator(Dialogue):
    """Its sequence numbers are in `folder`, and so outlive its process."""

    def __init__(self, folder, dictionary, port, itm, key, trusting=None, settings=None):
        require(find_spec("quickfix"), "quickfix-ssl is not installed")
        self.sender, self._key, self._folder = itm, key, folder / itm
        self._folder.mkdir()
        tls = f"CertificationAuthoritiesFile={trusting}\n" if trusting else ""
        session = SETTINGS.replace("YOUR_ITM", itm).replace("9878", str(port))
        settings = settings or f"[DEFAULT]{STRICT}{tls}{session}\n"
        self._dictionary = re.search(r"(?m)^DataDictionary=(.+)", settings)[1]
        (self._folder / self._dictionary).write_bytes(dictionary)
        (self._folder / "settings").write_text(settings)
        self._process = None

    def start(self):
        self._lines = Queue()
        self._process = subprocess.Popen(
            [sys.executable, PROGRAM, "settings", self._dictionary],
            cwd=self._folder,
            env=os.environ | {"FIX_PASSWORD": self._key},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._reading = Thread(target=lambda: [*map(self._lines.put, self._process.stdout)])
        self._reading.start()
        return self

    def await_logon(self):
        while (line := self._lines.get(timeout=WAIT_S)) != "logon\n":
            assert re.search(r"\|35=[A2]\|", line), line
        return self

    def kill(self):
        if self._process is not None:
            with self._process:
                self._process.kill()
                self._reading.join()

    def send(self, *texts):
        print(*texts, sep="\n", file=self._process.stdin, flush=True)

    def read(self):
        """The next message that QuickFIX accepted, but for idle heartbeats. It must have rejected none."""
        while True:
            direction, _, text = self._lines.get(timeout=WAIT_S).partition(" ")
            message = Received([(int(tag), value) for tag, value in re.findall(r"(\d+)=([^|]*)\|", text)])
            assert direction == "in" or message[35] not in ("3", "5"), f"QuickFIX sent {message}"
            if direction == "in" and not message.matches("35=0|112="):
                return message
