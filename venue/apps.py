from django.apps import AppConfig
from django.db.models.signals import post_migrate


class VenueConfig(AppConfig):
    name = "venue"

    def ready(self) -> None:
        from venue.console.roles import grant_permissions

        post_migrate.connect(grant_permissions)
