"""The Celery application: `celery -A venue worker` and `celery -A venue beat` in production."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "venue.settings")

app = Celery("crosshall")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
