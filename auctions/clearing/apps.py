from django.apps import AppConfig


class ClearingConfig(AppConfig):
    name = "auctions.clearing"
    verbose_name = "Clearing"
