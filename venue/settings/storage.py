"""Where state lives: a home folder with SQLite, or PostgreSQL and Redis."""

import os
import re
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from venue.cli import home_path

# Set by the command line for commands that must leave no trace, such as `simulate`.
STATELESS = os.environ.get("CROSSHALL_STATELESS") == "1"

HOME = home_path()
DATABASE_URL = "" if STATELESS else os.environ.get("DATABASE_URL", "")
REDIS_URL = "" if STATELESS else os.environ.get("REDIS_URL", "")
EMBEDDED = not DATABASE_URL
BACKUP_BEFORE_UPGRADE = os.environ.get("CROSSHALL_BACKUP_BEFORE_UPGRADE") != "0"

if not STATELESS:
    try:
        HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot make the home {HOME}: {error.strerror}. Set CROSSHALL_HOME to a writable folder."
        ) from None
if DATABASE_URL and not DATABASE_URL.startswith(("postgres://", "postgresql://")):
    raise ImproperlyConfigured("DATABASE_URL must start with postgresql://. Unset it to use SQLite.")
if REDIS_URL and not REDIS_URL.startswith(("redis://", "rediss://", "unix://")):
    raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or unix://.")


def _split_hosts(url: str) -> tuple[str, list[str], str]:
    """What comes before the hosts, each `host:port`, and what comes after them."""
    [(before, hosts, after)] = re.findall(r"(?s)\A(\w+://(?:[^/?]*@)?)([^/?]*)(.*)", url)
    return before, hosts.split(","), after


def _seeking_the_primary(url: str) -> str:
    """Given several hosts, libpq would otherwise settle for a standby."""
    if len(_split_hosts(url)[1]) > 1 and "target_session_attrs=" not in url:
        return f"{url}{'&' if '?' in url else '?'}target_session_attrs=read-write"
    return url


def postgresql_database(url: str) -> dict[str, Any]:
    before, hosts, after = _split_hosts(url)
    try:
        each = [dj_database_url.parse(before + host + after, conn_health_checks=True) for host in hosts]
        database = dict(each[0])
        if len(each) > 1:
            database |= {key: ",".join(str(dict(one)[key]) for one in each) for key in ("HOST", "PORT")}
    except ValueError:
        raise ImproperlyConfigured(
            "DATABASE_URL must look like postgresql://user:password@host:5432/name, with any special "
            "characters percent-encoded."
        ) from None
    return database | {"OPTIONS": {"connect_timeout": 3} | database.get("OPTIONS", {})}  # type: ignore[operator]


DATABASE_URL = DATABASE_URL and _seeking_the_primary(DATABASE_URL)
DATABASES: dict[str, dict[str, Any]] = {
    "default": postgresql_database(DATABASE_URL)
    if DATABASE_URL
    else {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": ":memory:" if STATELESS else HOME / "crosshall.sqlite3",
        # Opening it means reading its whole schema, which takes longer than most queries.
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
        },
    }
}
