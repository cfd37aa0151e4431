from django.db import models


class Console(models.Model):
    """Has no table. It carries the permissions of the console pages that are not about one model."""

    class Meta:
        managed = False
        default_permissions = ()
        permissions = [
            ("operate_market", "Can halt, suspend, lift penalties and cancel trades"),
            ("run_what_if", "Can replay a day under proposed rules"),
            ("view_market", "Can see the live market, timelines and the journal"),
            ("view_surveillance", "Can see the surveillance lists"),
        ]
