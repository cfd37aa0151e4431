"""Bring what 1.0.0 stored up to date."""

from django.db import migrations
from django.db.models import F

REGISTERS = (
    "Accept Auction Contract Definition Fill JournalIndex Order Participation Penalty Position Quote Trade "
    "TradingDay Turnover"
)


def empty_registers(apps, schema_editor):
    """The follower fills them again from the journal, new columns included."""
    for name in REGISTERS.split():
        schema_editor.execute(f"DELETE FROM {apps.get_model('clearing', name)._meta.db_table}")
    cursors = apps.get_model("clearing", "Cursor").objects.using(schema_editor.connection.alias)
    # Nobody is alerted to what happened before the upgrade.
    cursors.update(notified=F("sequence"))
    cursors.update(sequence=0, time_ns=0, day=None, numbers={})


def keep_run_prices(apps, schema_editor):
    """1.0.0 kept only the prices of each day's last run."""
    run, settlement, run_price = (
        apps.get_model("clearing", name)._meta.db_table for name in ("ClearingRun", "Settlement", "RunPrice")
    )
    schema_editor.execute(
        f"INSERT INTO {run_price} (run_id, symbol, price, source, evidence) "
        f"SELECT (SELECT MAX(number) FROM {run} WHERE day = settled.day), symbol, price, source, '[]' "
        f"FROM {settlement} AS settled"
    )


class Migration(migrations.Migration):
    dependencies = [("clearing", "0002_dealers_prices_and_collateral")]

    operations = [
        migrations.RunPython(empty_registers, migrations.RunPython.noop),
        migrations.RunPython(keep_run_prices, migrations.RunPython.noop),
    ]
