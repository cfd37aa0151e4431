"""Empty the registers, so that the follower fills them again from the journal, new columns included."""

from django.db import migrations

REGISTERS = (
    "Accept Auction Contract Definition Fill JournalIndex Order Participation Penalty Position Quote Trade "
    "TradingDay Turnover"
)


def empty_registers(apps, schema_editor):
    for name in REGISTERS.split():
        schema_editor.execute(f"DELETE FROM {apps.get_model('clearing', name)._meta.db_table}")
    cursors = apps.get_model("clearing", "Cursor").objects.using(schema_editor.connection.alias)
    cursors.update(sequence=0, time_ns=0, day=None, numbers={})


class Migration(migrations.Migration):
    dependencies = [("clearing", "0002_dealers_prices_and_collateral")]

    operations = [migrations.RunPython(empty_registers, migrations.RunPython.noop)]
