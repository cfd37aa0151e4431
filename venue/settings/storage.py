"""Where state lives: a home folder with SQLite, or PostgreSQL and Redis."""

import os
from pathlib import Path

from platformdirs import user_data_path

HOME = Path(os.environ.get("CROSSHALL_HOME") or user_data_path("crosshall")).resolve()
HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
MEDIA_ROOT = HOME / "attachments"

DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": HOME / "crosshall.sqlite3",
        "OPTIONS": {
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
        },
    }
}
