"""The site: settings, URLs, the command line, the console's shell and the demo."""

from venue.celery import app as celery_app

__all__ = ["celery_app"]
