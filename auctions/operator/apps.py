from django.apps import AppConfig


class OperatorConfig(AppConfig):
    name = "auctions.operator"

    def ready(self) -> None:
        from auctions.operator.keys import held_by
        from participants import dependents

        dependents.listing.connect(held_by)
