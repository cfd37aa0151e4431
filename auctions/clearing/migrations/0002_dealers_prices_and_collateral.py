import django.db.models.deletion
from django.db import migrations, models

import auctions.clearing.models.collateral
import participants.fields


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0001_initial"),
        ("participants", "0005_holders_and_bars"),
    ]

    operations = [
        migrations.CreateModel(
            name="Booking",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.BigIntegerField()),
                ("at_ns", models.BigIntegerField()),
                ("day", models.DateField(verbose_name="trading day")),
                ("reference", models.CharField(unique=True)),
                ("kind", models.CharField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="CollateralMovement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.BigIntegerField()),
                ("at_ns", models.BigIntegerField()),
                ("day", models.DateField(verbose_name="trading day")),
                ("member", models.CharField()),
                ("number", models.BigIntegerField()),
                ("account", models.CharField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("opening_balance", "Opening Balance"),
                            ("clearing", "Clearing"),
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                        ]
                    ),
                ),
                ("reference", models.CharField()),
                ("amount", participants.fields.ExactDecimalField(decimal_places=12, max_digits=38)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Edition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.BigIntegerField()),
                ("at_ns", models.BigIntegerField()),
                ("day", models.DateField(verbose_name="trading day")),
                ("number", models.IntegerField()),
                (
                    "upgrade",
                    models.BooleanField(help_text="False for the edition that a new venue began under."),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="MarginCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.BigIntegerField()),
                ("at_ns", models.BigIntegerField()),
                ("day", models.DateField(verbose_name="trading day")),
                ("member", models.CharField()),
                ("number", models.BigIntegerField()),
                ("account", models.CharField()),
                ("requirement", participants.fields.ExactDecimalField(decimal_places=12, max_digits=38)),
                ("collateral", participants.fields.ExactDecimalField(decimal_places=12, max_digits=38)),
                ("ended_ns", models.BigIntegerField(null=True)),
                ("ended_sequence", models.BigIntegerField(null=True)),
            ],
            options={
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="PriceReview",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("author", models.CharField(blank=True)),
                ("reason", models.TextField(blank=True)),
                ("created_at", models.DateTimeField()),
                ("decided_by", models.CharField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                ("outcome", models.TextField(blank=True, help_text="Why it did not go ahead.")),
                ("day", models.DateField(verbose_name="trading day")),
                (
                    "symbol",
                    models.CharField(
                        help_text="An outright, or a share or index that options are written on."
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("move", "Large move"),
                            ("final", "Final price"),
                            ("correction", "Correction"),
                            ("final_correction", "Correction of a final price"),
                            ("cancellation", "After a cancelled trade"),
                        ]
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Needs a decision"),
                            ("pending", "Needs approval"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("lapsed", "No longer needed"),
                        ],
                        default="open",
                    ),
                ),
                (
                    "previous",
                    participants.fields.ExactDecimalField(
                        decimal_places=12,
                        help_text="The price before, or the one that this replaces.",
                        max_digits=38,
                        null=True,
                    ),
                ),
                (
                    "proposed",
                    participants.fields.ExactDecimalField(
                        decimal_places=12, help_text="What the venue worked out.", max_digits=38, null=True
                    ),
                ),
                (
                    "price",
                    participants.fields.ExactDecimalField(
                        decimal_places=12, help_text="What was decided.", max_digits=38, null=True
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("imported", "Imported"),
                            ("last_trade", "Last trade"),
                            ("previous", "Previous"),
                            ("reference", "Reference price"),
                            ("final", "Final price"),
                            ("closing_average", "Closing average"),
                            ("closing_bbo", "Closing BBO"),
                            ("approved", "Chosen by staff"),
                            ("intrinsic", "Intrinsic value"),
                        ],
                    ),
                ),
                ("evidence", models.JSONField(default=list)),
                (
                    "underlying",
                    models.CharField(
                        blank=True, help_text="For an intrinsic value, whose final price it is from."
                    ),
                ),
                (
                    "sequence",
                    models.BigIntegerField(
                        default=0, help_text="The last journal entry that the evidence covers."
                    ),
                ),
            ],
            options={
                "verbose_name": "settlement review",
                "default_permissions": ("change", "view"),
            },
        ),
        migrations.CreateModel(
            name="RunPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("symbol", models.CharField()),
                ("price", participants.fields.ExactDecimalField(decimal_places=12, max_digits=38)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("imported", "Imported"),
                            ("last_trade", "Last trade"),
                            ("previous", "Previous"),
                            ("reference", "Reference price"),
                            ("final", "Final price"),
                            ("closing_average", "Closing average"),
                            ("closing_bbo", "Closing BBO"),
                            ("approved", "Chosen by staff"),
                            ("intrinsic", "Intrinsic value"),
                        ]
                    ),
                ),
                (
                    "evidence",
                    models.JSONField(default=list, help_text="A sentence for each source that was tried."),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("author", models.CharField(blank=True)),
                ("reason", models.TextField(blank=True)),
                ("created_at", models.DateTimeField()),
                ("decided_by", models.CharField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                ("outcome", models.TextField(blank=True, help_text="Why it did not go ahead.")),
                (
                    "reference",
                    models.CharField(default=auctions.clearing.models.collateral.new_reference, unique=True),
                ),
                ("member", models.CharField()),
                ("account", models.CharField()),
                ("kind", models.CharField(choices=[("deposit", "Deposit"), ("withdrawal", "Withdrawal")])),
                (
                    "amount",
                    participants.fields.ExactDecimalField(
                        decimal_places=12, help_text="Above zero, in the venue's currency.", max_digits=38
                    ),
                ),
                ("currency", models.CharField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Needs approval"),
                            ("approved", "Being booked"),
                            ("booked", "Booked"),
                            ("rejected", "Rejected"),
                            ("refused", "Not covered"),
                        ],
                        db_index=True,
                        default="pending",
                    ),
                ),
            ],
            options={
                "verbose_name": "deposit or withdrawal",
                "verbose_name_plural": "deposits and withdrawals",
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="AccountBalance",
            fields=[],
            options={
                "verbose_name": "balance",
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("participants.account",),
        ),
        migrations.AddField(
            model_name="accept",
            name="consumer_itm",
            field=models.CharField(default="", verbose_name="accepting ITM"),
        ),
        migrations.AddField(
            model_name="accept",
            name="consumer_user",
            field=models.CharField(default="", verbose_name="accepting user"),
        ),
        migrations.AddField(
            model_name="auction",
            name="cancelled",
            field=models.BigIntegerField(default=0, help_text="Lots of its trades that staff cancelled."),
        ),
        migrations.AddField(
            model_name="clearingrun",
            name="booked",
            field=models.BooleanField(default=False, help_text="The engine has acknowledged its cash."),
        ),
        migrations.AddField(
            model_name="clearingrun",
            name="moves_collateral",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="clearingrun",
            name="rates",
            field=models.JSONField(
                default=dict, help_text="Units of the venue's currency for one of each other."
            ),
        ),
        migrations.AddField(
            model_name="clearingrun",
            name="reference",
            field=models.CharField(db_index=True, default=""),
        ),
        migrations.AddField(
            model_name="cursor",
            name="notified",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="fill",
            name="dealt_itm",
            field=models.CharField(
                default="", help_text="For a consumer, the one that accepted.", verbose_name="dealt by ITM"
            ),
        ),
        migrations.AddField(
            model_name="fill",
            name="leg_sides",
            field=models.TextField(default="", help_text="This account's side in each leg."),
        ),
        migrations.AddField(
            model_name="fill",
            name="leg_symbols",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="fill",
            name="user",
            field=models.CharField(default="", help_text="Who dealt; empty if a program did."),
        ),
        migrations.AddField(
            model_name="order",
            name="amended_ns",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="order",
            name="user",
            field=models.CharField(default="", help_text="Who sent it; empty if a program did."),
        ),
        migrations.AddField(
            model_name="participation",
            name="cancelled",
            field=models.BigIntegerField(default=0, help_text="Lots of its trades that staff cancelled."),
        ),
        migrations.AddField(
            model_name="participation",
            name="dealt_itm",
            field=models.CharField(
                default="", help_text="In a stream, it may differ from `itm`.", verbose_name="dealt by ITM"
            ),
        ),
        migrations.AddField(
            model_name="participation",
            name="size",
            field=models.BigIntegerField(default=0, help_text="The quantity of the account's own command."),
        ),
        migrations.AddField(
            model_name="participation",
            name="user",
            field=models.CharField(default="", help_text="Who dealt; empty if a program did."),
        ),
        migrations.AddField(
            model_name="quote",
            name="user",
            field=models.CharField(default="", help_text="Who sent it; empty if a program did."),
        ),
        migrations.AlterField(
            model_name="auction",
            name="traded",
            field=models.BigIntegerField(help_text="Lots, without those of cancelled trades."),
        ),
        migrations.AlterField(
            model_name="cashflow",
            name="kind",
            field=models.CharField(
                choices=[
                    ("variation_margin", "Variation margin"),
                    ("premium", "Premium"),
                    ("correction", "Corrected settlement price"),
                    ("final_correction", "Corrected final price"),
                ]
            ),
        ),
        migrations.AlterField(
            model_name="settlement",
            name="source",
            field=models.CharField(
                choices=[
                    ("imported", "Imported"),
                    ("last_trade", "Last trade"),
                    ("previous", "Previous"),
                    ("reference", "Reference price"),
                    ("final", "Final price"),
                    ("closing_average", "Closing average"),
                    ("closing_bbo", "Closing BBO"),
                    ("approved", "Chosen by staff"),
                    ("intrinsic", "Intrinsic value"),
                ]
            ),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(
                condition=models.Q(("kind", "expiry")), fields=["symbol"], name="closed_at_expiry"
            ),
        ),
        migrations.AddIndex(
            model_name="journalindex",
            index=models.Index(condition=models.Q(("kind", "restart")), fields=["at_ns"], name="restarts"),
        ),
        migrations.AddIndex(
            model_name="penalty",
            index=models.Index(fields=["sequence"], name="clearing_pe_sequenc_395621_idx"),
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(
                condition=models.Q(("cancelled", True)),
                fields=["cancelled_sequence"],
                name="cancelled_trades",
            ),
        ),
        migrations.AddIndex(
            model_name="collateralmovement",
            index=models.Index(fields=["member", "number"], name="clearing_co_member_11c9eb_idx"),
        ),
        migrations.AddIndex(
            model_name="margincall",
            index=models.Index(fields=["account"], name="clearing_ma_account_41e6cf_idx"),
        ),
        migrations.AddIndex(
            model_name="margincall",
            index=models.Index(fields=["sequence"], name="clearing_ma_sequenc_fb703f_idx"),
        ),
        migrations.AddIndex(
            model_name="margincall",
            index=models.Index(fields=["ended_sequence"], name="clearing_ma_ended_s_da832e_idx"),
        ),
        migrations.AddField(
            model_name="pricereview",
            name="run",
            field=models.ForeignKey(
                help_text="The run that booked a correction.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="clearing.clearingrun",
            ),
        ),
        migrations.AddField(
            model_name="runprice",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="prices", to="clearing.clearingrun"
            ),
        ),
        migrations.AddIndex(
            model_name="pricereview",
            index=models.Index(fields=["symbol", "day"], name="clearing_pr_symbol_3def72_idx"),
        ),
        migrations.AddConstraint(
            model_name="pricereview",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ("open", "pending"))),
                fields=("day", "symbol", "kind"),
                name="one_undecided_review",
            ),
        ),
    ]
