"""Celery and the schedule. Without Redis there is no broker, and a job runs where it is called."""

import os

CELERY_BROKER_URL = os.environ.get("REDIS_URL") or "memory://localhost/"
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
