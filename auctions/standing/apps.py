from django.apps import AppConfig


class StandingConfig(AppConfig):
    name = "auctions.standing"

    def ready(self) -> None:
        from auctions.standing.dependents import standing_responses_of
        from participants import dependents

        dependents.listing.connect(standing_responses_of)
