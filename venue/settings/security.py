"""Safe defaults. An https address in CROSSHALL_URL turns on all that TLS allows."""

import os
import re
import secrets
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from venue.settings.storage import HOME, STATELESS


def _kept_secret(path: Path) -> str:
    """Made on first use, for its owner's eyes only. Of two first uses at once, one wins and both agree."""
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
                draft.write(secrets.token_urlsafe(48))
                draft.flush()
                os.fsync(draft.fileno())
                os.link(draft.name, path)
    except FileExistsError:
        pass
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot write the secret key to {path}: {error.strerror}.") from None
    return path.read_text().strip()


DEBUG = False
SECRET_KEY = os.environ.get("CROSSHALL_SECRET_KEY") or (
    secrets.token_urlsafe(48) if STATELESS else _kept_secret(HOME / "secret-key")
)
METRICS_TOKEN = os.environ.get("CROSSHALL_METRICS_TOKEN", "")

PUBLIC_URL = os.environ.get("CROSSHALL_URL", "").rstrip("/")
_public = urlsplit(PUBLIC_URL)
if PUBLIC_URL and (_public.scheme not in ("http", "https") or not _public.hostname or _public.path):
    raise ImproperlyConfigured("CROSSHALL_URL must be an address with no path, like https://venue.example.")

# Where members reach FIX, if that is not the port that a gateway itself opens.
FIX_URL = os.environ.get("CROSSHALL_FIX_URL", "")
if FIX_URL and not re.fullmatch(r"(tcp|tls)://[\w.:\[\]-]+:[0-9]{1,5}", FIX_URL):
    raise ImproperlyConfigured("CROSSHALL_FIX_URL must be like tls://fix.venue.example:9878, or tcp://….")

ALLOWED_HOSTS = [
    "127.0.0.1",
    "localhost",
    "[::1]",
    *([_public.hostname] if _public.hostname else []),
    *os.environ.get("CROSSHALL_ALLOWED_HOSTS", "").replace(",", " ").split(),
]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
# Only these addresses are believed when they say who the client is, and whether it used TLS.
TRUSTED_PROXIES = os.environ.get("CROSSHALL_TRUSTED_PROXIES", "127.0.0.1")
_fix_is_proxied = os.environ.get("CROSSHALL_FIX_PROXY_PROTOCOL") == "1"
FIX_PROXIES = tuple(TRUSTED_PROXIES.replace(",", " ").split()) if _fix_is_proxied else ()

if _public.scheme == "https":
    SECURE_SSL_REDIRECT = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_PRELOAD = True
    SESSION_COOKIE_SECURE = True
    CSRF_COOKIE_SECURE = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"venue": {"()": "venue.server.logs.formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "venue"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        # Without Django's own handlers, which would mail requests' contents to the administrators.
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        # It would report every attempt to reconnect; the venue reports the outage once.
        "psycopg.pool": {"level": "ERROR"},
    },
}
