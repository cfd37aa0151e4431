from django.apps import AppConfig, apps
from django.conf import settings
from django.db.models.signals import post_migrate


class ScheduleConfig(AppConfig):
    name = "venue.schedule"

    def ready(self) -> None:
        from auctions.rulebook.external import EXTERNAL
        from participants import notifications
        from venue.schedule import changes, mail
        from venue.schedule.defaults import add_missing_jobs

        EXTERNAL[changes.MODEL] = changes.JOB
        if not settings.EMBEDDED:
            notifications.use_mail_queue(mail.enqueue)
        beat = apps.get_app_config("django_celery_beat")
        post_migrate.connect(add_missing_jobs, sender=beat)
        # The console takes its headings from these.
        beat.verbose_name = "Schedule"
        jobs = beat.get_model("PeriodicTask")._meta
        jobs.verbose_name, jobs.verbose_name_plural = "job", "jobs"
