"""Safe defaults."""

import os

DEBUG = False
SECRET_KEY = os.environ.get("CROSSHALL_SECRET_KEY", "")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
