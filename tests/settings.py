"""The embedded set-up in a throwaway home. CROSSHALL_TEST_DATABASE_URL moves the tables to PostgreSQL."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="crosshall-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["CROSSHALL_HOME"] = _home
for _name in ("DATABASE_URL", "REDIS_URL", "CROSSHALL_URL", "CROSSHALL_DEMO"):
    os.environ.pop(_name, None)

from venue.settings import *  # noqa: E402, F403
from venue.settings.storage import DATABASES, postgresql_database  # noqa: E402

if _url := os.environ.get("CROSSHALL_TEST_DATABASE_URL"):
    DATABASES = {"default": postgresql_database(_url)}
else:
    # In memory, a thread that met another's write would fail at once, where in a file it waits.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/tests.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_TASK_ALWAYS_EAGER = True
# Or each test's client would first list every static file.
WHITENOISE_AUTOREFRESH = True
