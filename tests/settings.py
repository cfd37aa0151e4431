import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="crosshall-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["CROSSHALL_HOME"] = _home

from venue.settings import *  # noqa: E402, F403

SECRET_KEY = "only-for-tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_TASK_ALWAYS_EAGER = True
