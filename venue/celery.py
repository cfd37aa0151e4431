"""The Celery application. `crosshall serve` runs its worker and beat, as the roles of those names."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "venue.settings")

app = Celery("crosshall")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
