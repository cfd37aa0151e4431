"""The Celery application. `crosshall serve` runs its worker and beat, as the roles of those names."""

import os

from celery import Celery
from celery.signals import worker_init

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "venue.settings")

app = Celery("crosshall")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def queue_name() -> str:
    """Each venue has its own, so that several can share one Redis."""
    from auctions.sequencer.stores import open_journal

    return f"crosshall:{getattr(open_journal(), 'venue', 'embedded')}:jobs"


def _route(*task: object, **options: object) -> dict[str, str]:
    return {"queue": queue_name()}


@app.on_after_configure.connect
def _send_to_own_queue(sender: Celery, **signal: object) -> None:
    sender.conf.task_routes = [_route]


@worker_init.connect
def _take_from_own_queue(**signal: object) -> None:
    app.amqp.queues.select([queue_name()])
