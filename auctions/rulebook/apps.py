from django.apps import AppConfig
from django.db.models.signals import post_migrate


class RulebookConfig(AppConfig):
    name = "auctions.rulebook"
    verbose_name = "Rulebook"

    def ready(self) -> None:
        from auctions.rulebook.defaults import store_defaults

        post_migrate.connect(store_defaults, sender=self)
