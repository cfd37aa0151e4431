"""Celery and the schedule. Without Redis there is no broker, and a job runs where it is called."""

import os
from urllib.parse import parse_qsl, urlencode


def broker_url(redis_url: str) -> str:
    """Celery spells a socket differently from redis-py, and unless told to, checks no certificate."""
    scheme, _, rest = redis_url.partition("://")
    place, _, query = rest.partition("?")
    options = dict(parse_qsl(query))
    if scheme == "unix":
        scheme = "redis+socket"
        options["virtual_host"] = options.pop("db", "0")
    elif scheme == "rediss" and options.setdefault("ssl_cert_reqs", "required") == "required":
        options.setdefault("ssl_check_hostname", "true")
    return f"{scheme}://{place}" + (f"?{urlencode(options)}" if options else "")


CELERY_BROKER_URL = broker_url(os.environ.get("REDIS_URL") or "memory://localhost/")
CELERY_TASK_ALWAYS_EAGER = not os.environ.get("REDIS_URL")
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True

CELERY_ACCEPT_CONTENT = ["json"]
CELERY_TASK_SERIALIZER = "json"
CELERY_TIMEZONE = "UTC"
CELERY_BEAT_SCHEDULER = "venue.schedule.scheduler:Scheduler"

# Each job records its own result in the database, so there is no result backend to clean up.
CELERY_TASK_IGNORE_RESULT = True
CELERY_RESULT_EXPIRES = None

# Every job is safe to repeat, so one whose worker died is handed out again.
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
