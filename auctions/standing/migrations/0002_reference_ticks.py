import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("standing", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="standingresponse",
            name="reference_ticks",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="It never sells further below the reference price than this, or buys further above it.",
                null=True,
                validators=[django.core.validators.MaxValueValidator(1000000)],
                verbose_name="most ticks worse than the reference price",
            ),
        ),
    ]
