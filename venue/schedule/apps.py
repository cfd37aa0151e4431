from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


class ScheduleConfig(AppConfig):
    name = "venue.schedule"

    def ready(self) -> None:
        from venue.schedule.defaults import add_missing_jobs

        post_migrate.connect(add_missing_jobs, sender=apps.get_app_config("django_celery_beat"))
