"""An upgraded venue keeps its rules: the new controls start off in the records that it already has."""

from django.db import migrations
from django.db.models import Count

SWITCHES = (
    "leg_collar",
    "trade_within_bbo",
    "whole_hedges",
    "losses_count",
    "no_free_exit",
    "firm_means_funded",
    "consumer_first",
    "one_point_per_burst",
)
LIMITS = (
    "static_collar_percent",
    "stream_limit",
    "cross_cooldown_ms",
    "rfq_cross_ban_ms",
    "settlement_review_percent",
)


def keep_rules(apps, schema_editor):
    def records(model, app="rulebook"):
        return apps.get_model(app, model).objects.using(schema_editor.connection.alias)

    off = dict.fromkeys(SWITCHES, False) | dict.fromkeys(LIMITS)
    records("Product").update(settlement_method="last_trade", **off)
    records("PenaltyTable").update(scope="account")
    records("VenueSettings").update(cash_moves_collateral=False)

    # Collateral had no currency. It is taken to be in the one that most products use.
    used = records("Product").values("currency").annotate(products=Count("pk"))
    commonest = used.order_by("-products", "currency").first()
    if commonest and commonest["currency"] != "EUR":
        records("VenueSettings").update(currency=commonest["currency"])
        records("OutboxRow", "participants").create(kind="policy", key="")


class Migration(migrations.Migration):
    dependencies = [("rulebook", "0002_integrity_settings"), ("participants", "0001_initial")]

    operations = [migrations.RunPython(keep_rules, migrations.RunPython.noop)]
