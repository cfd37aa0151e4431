"""The four staff roles, and what each may do. The groups are brought up to date after every migration."""

from django.apps import AppConfig
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission

OPERATIONS = "Market operations"
MEMBERSHIP = "Membership"
SURVEILLANCE = "Surveillance"
AUDITOR = "Auditor"

# Every role reads these apps.
READABLE = ("participants", "rulebook", "pricing", "clearing", "certification", "django_celery_beat", "admin")

# What a role may do besides: all of an app, or one `app.codename`.
GRANTS = {
    OPERATIONS: {
        "rulebook",
        "pricing",
        "django_celery_beat",
        "venue.operate_market",
        "venue.run_what_if",
        "venue.view_market",
        "venue.view_surveillance",
        "clearing.change_pricereview",
        "clearing.add_transfer",
        "clearing.change_transfer",
    },
    MEMBERSHIP: {"participants", "venue.view_market"},
    SURVEILLANCE: {
        "venue.view_market",
        "venue.view_surveillance",
        "venue.run_what_if",
        "venue.manage_findings",
    },
    AUDITOR: {"venue.view_market", "venue.view_surveillance"},
}


def may(role: str, app: str, codename: str) -> bool:
    if codename.startswith("view_") and app in READABLE:
        return True
    return "_historical" not in codename and not GRANTS[role].isdisjoint({app, f"{app}.{codename}"})


def grant_permissions(app_config: AppConfig, using: str, **signal: object) -> None:
    app = app_config.label
    if app not in (*READABLE, "venue"):
        return
    # Django's own receiver, which makes them, runs after this one.
    create_permissions(app_config, verbosity=0, using=using)
    permissions = Permission.objects.using(using).filter(content_type__app_label=app)
    for role in GRANTS:
        group, _ = Group.objects.using(using).get_or_create(name=role)
        granted = [each for each in permissions if may(role, app, each.codename)]
        group.permissions.remove(*set(permissions).difference(granted))
        group.permissions.add(*granted)
