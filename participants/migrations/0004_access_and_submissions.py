import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0003_owner_keys"),
    ]

    operations = [
        migrations.CreateModel(
            name="FormSubmission",
            fields=[
                ("page", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("content", models.CharField(max_length=64)),
                ("sent_at", models.DateTimeField(db_index=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddField(
            model_name="account",
            name="retired_by_member",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="apikey",
            name="holder",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="keys",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalaccount",
            name="retired_by_member",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="historicalitm",
            name="retired_by_member",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="historicalmember",
            name="retired_by_member",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="historicalmember",
            name="walled",
            field=models.BooleanField(
                default=False,
                help_text="Users and keys that can reach a house account neither see nor act on the streams of client accounts. Those who handle clients' streams must then be confined to client accounts.",
                verbose_name="information wall",
            ),
        ),
        migrations.AddField(
            model_name="itm",
            name="retired_by_member",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="member",
            name="retired_by_member",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="member",
            name="walled",
            field=models.BooleanField(
                default=False,
                help_text="Users and keys that can reach a house account neither see nor act on the streams of client accounts. Those who handle clients' streams must then be confined to client accounts.",
                verbose_name="information wall",
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="barred_by_venue",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="invitation_mail_error",
            field=models.CharField(blank=True, editable=False, max_length=300),
        ),
        migrations.AddField(
            model_name="user",
            name="invited_by",
            field=models.CharField(blank=True, editable=False, max_length=254),
        ),
        migrations.AddField(
            model_name="user",
            name="sessions_ended_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AlterField(
            model_name="historicalitm",
            name="throttle_per_second",
            field=models.PositiveIntegerField(
                blank=True,
                default=200,
                help_text="Commands a second, over all interfaces together. Empty means no limit.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(1000000),
                ],
                verbose_name="throttle",
            ),
        ),
        migrations.AlterField(
            model_name="itm",
            name="throttle_per_second",
            field=models.PositiveIntegerField(
                blank=True,
                default=200,
                help_text="Commands a second, over all interfaces together. Empty means no limit.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(1000000),
                ],
                verbose_name="throttle",
            ),
        ),
    ]
