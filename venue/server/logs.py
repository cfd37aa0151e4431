"""Log lines: JSON for a collector, plain text for a person at a terminal, and secrets in neither."""

import json
import logging
import os
import re
import sys
from datetime import UTC, datetime

SECRETS = re.compile(
    r"""(
        \bBearer\s+
      | \bch[ks]_                              # an API key or a staff key, wherever it turns up
      | ://[^\s:/@]*:(?=[^\s@]*@)               # the password in an address
      | (?:password|secret|token|api_key|sessionid|csrftoken)["']?\s*[=:]\s*["']?
      | (?:\x01|\\x01|\|)554=                   # a FIX Logon's password
      | /(?:reset/key|confirm-email|join)/
    )[^\s"'@&;,|\x01\\]+""",
    re.IGNORECASE | re.VERBOSE,
)


def redact(text: str) -> str:
    return SECRETS.sub(r"\1[hidden]", text)


class TextFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%H:%M:%S")

    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


class JsonFormatter(logging.Formatter):
    """Only these fields are written: a record's extras can hold a whole request."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": redact(record.getMessage()),
        }
        if record.exc_info:
            line["exception"] = redact(self.formatException(record.exc_info))
        return json.dumps(line)


def formatter() -> logging.Formatter:
    for_a_person = sys.stderr.isatty() or os.environ.get("CROSSHALL_DEMO") == "1"
    chosen = os.environ.get("CROSSHALL_LOG_FORMAT") or ("text" if for_a_person else "json")
    return TextFormatter() if chosen == "text" else JsonFormatter()
