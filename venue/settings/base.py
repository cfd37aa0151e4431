"""The applications, middleware and templates that make up the site."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DEMO = os.environ.get("CROSSHALL_DEMO") == "1"

INSTALLED_APPS = [
    "venue",
    "unfold",
    "unfold.contrib.filters",
    "unfold.contrib.forms",
    "unfold.contrib.simple_history",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "participants",
    "auctions.rulebook",
    "auctions.pricing",
    "auctions.clearing",
    "auctions.certification",
    "auctions.standing",
    "auctions.operator",
    "auctions.portal",
    "auctions.api",
    "auctions.fix",
    "venue.schedule",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_celery_beat",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "participants.idempotency.IdempotencyMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "auctions.portal.middleware.PortalMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "participants.middleware.AccessMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
]

# Forms that stop trading. They ignore only a double click, and never wait for the database to check for more.
URGENT_FORMS = {"portal:kill-switch", "portal:standing-stop", "console:intervene"}

ROOT_URLCONF = "venue.urls"

# The wheel carries the checkout's templates folder under a name that cannot clash with another package's.
_WHEEL_TEMPLATES = ROOT / "crosshall_templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_WHEEL_TEMPLATES if _WHEEL_TEMPLATES.is_dir() else ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]

# Static files are served straight from the installed packages, so there is no collect step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_TZ = True
# There are no translations, and looking for the active one is a large part of drawing a template.
USE_I18N = False
