"""Sign-in and mail."""

import os

from venue.settings.base import DEMO
from venue.settings.storage import EMBEDDED, HOME

AUTH_USER_MODEL = "participants.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
_VALIDATION = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATION}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATION}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATION}.UserAttributeSimilarityValidator", "OPTIONS": {"user_attributes": ["email"]}},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
PASSWORD_RESET_TIMEOUT = 2 * 60 * 60
# A working day, with room to spare.
SESSION_COOKIE_AGE = 16 * 60 * 60

ACCOUNT_ADAPTER = "participants.signin.AccountAdapter"
ACCOUNT_FORMS = {"reset_password": "participants.signin.PasswordResetForm"}
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_LOGOUT_REDIRECT_URL = "/demo/" if DEMO else "account_login"
ACCOUNT_RATE_LIMITS = {
    "login": "30/m/ip",
    "login_failed": "10/m/ip,5/5m/key",
    "reset_password": "20/m/ip,5/m/key",
}

MFA_ADAPTER = "participants.signin.MfaAdapter"
MFA_TOTP_ISSUER = "Crosshall"
# One 30-second step either way, for a slow typist or a drifting phone.
MFA_TOTP_TOLERANCE = 1
STAFF_NEED_TOTP = not DEMO

# Failed attempts and used codes are counted in the cache, which several processes must share.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends." + ("locmem.LocMemCache" if EMBEDDED else "db.DatabaseCache"),
        "LOCATION": "participants_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

DEFAULT_FROM_EMAIL = os.environ.get("CROSSHALL_MAIL_FROM", "Crosshall <crosshall@localhost>")
EMAIL_HOST = os.environ.get("CROSSHALL_SMTP_HOST", "")
EMAIL_PORT = int(os.environ.get("CROSSHALL_SMTP_PORT", "587"))
EMAIL_HOST_USER = os.environ.get("CROSSHALL_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("CROSSHALL_SMTP_PASSWORD", "")
EMAIL_USE_SSL = EMAIL_PORT == 465
EMAIL_USE_TLS = not EMAIL_USE_SSL and os.environ.get("CROSSHALL_SMTP_TLS", "1") != "0"
EMAIL_TIMEOUT = 10
EMAIL_FILE_PATH = HOME / "mail"
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'filebased'}.EmailBackend"
