from django.apps import AppConfig


class CertificationConfig(AppConfig):
    name = "auctions.certification"

    def ready(self) -> None:
        from auctions.certification.dependents import open_runs_of
        from participants import dependents
        from participants.models import Itm

        dependents.listing.connect(open_runs_of, sender=Itm)
