"""Fill in, from what 1.0.0 recorded, who holds each key and which users the venue suspended or removed."""

import re

from django.db import migrations

ISSUED_BY_KEY = re.compile(r"(\S+) \(key (\w+)…\)")


def find_holders(apps, schema_editor):
    """A key whose issuer has already left gets no holder, so that the upgrade stops no program."""
    users = apps.get_model("participants", "User").objects.filter(is_active=True, role="administrator")
    administrators = {(user.member_id, user.email): user.pk for user in users}
    holders = {}
    for key in apps.get_model("participants", "ApiKey").objects.select_related("itm").order_by("pk"):
        parent = ISSUED_BY_KEY.fullmatch(key.created_by)
        issuer = (key.itm.member_id, key.created_by)
        key.holder_id = holders.get(parent.groups()) if parent else administrators.get(issuer)
        holders[key.itm.code, key.prefix] = key.holder_id
        key.save(update_fields=["holder"])


def find_barred(apps, schema_editor):
    """The console's log shows where staff had a hand in it."""
    log = apps.get_model("admin", "LogEntry").objects.filter(
        content_type__app_label="participants", content_type__model="user"
    )
    for user in apps.get_model("participants", "User").objects.filter(is_active=False).exclude(member=None):
        messages = log.filter(object_id=str(user.pk)).values_list("change_message", flat=True)
        if any('"Active"' in message or message.startswith("Remove ") for message in messages):
            user.barred_by_venue = True
            user.save(update_fields=["barred_by_venue"])


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0004_access_and_submissions"),
        ("admin", "0003_logentry_add_action_flag_choices"),
    ]
    operations = [
        migrations.RunPython(find_holders, migrations.RunPython.noop),
        migrations.RunPython(find_barred, migrations.RunPython.noop),
    ]
