from django.apps import AppConfig


class ClearingConfig(AppConfig):
    name = "auctions.clearing"
    verbose_name = "Clearing"

    def ready(self) -> None:
        from auctions.clearing.retirement import refuse_unless_flat
        from auctions.clearing.usage import RegisterUsage
        from auctions.rulebook import usage
        from participants.models import Account
        from participants.retirement import retiring

        retiring.connect(refuse_unless_flat, sender=Account)
        usage.register(RegisterUsage)
