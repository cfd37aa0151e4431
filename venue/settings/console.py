"""The staff console."""

from django.templatetags.static import static
from django.urls import reverse_lazy

FORMAT_MODULE_PATH = "venue.formats"

UNFOLD = {
    "SITE_TITLE": "Crosshall console",
    "SITE_HEADER": "Crosshall",
    "SITE_SUBHEADER": "Exchange console",
    "SITE_SYMBOL": "swap_horiz",
    "SITE_URL": None,
    "SHOW_VIEW_ON_SITE": False,
    "STYLES": [lambda request: static("console/console.css")],
    "SCRIPTS": [lambda request: static("participants/once.js")],
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("portal/icon.svg")}],
    "DASHBOARD_CALLBACK": "venue.console.dashboard.home",
    "GLOBAL_CALLBACK": "venue.console.first_steps.on_every_page",
    "ACCOUNT": {
        "navigation": [
            {"title": "Notifications", "link": reverse_lazy("participants:notifications")},
            {"title": "Change password", "link": reverse_lazy("account_change_password")},
            {"title": "Two-factor sign-in", "link": reverse_lazy("mfa_index")},
        ]
    },
    "COLORS": {
        "primary": {
            "50": "#eff6ff",
            "100": "#dbeafe",
            "200": "#bfdbfe",
            "300": "#93c5fd",
            "400": "#60a5fa",
            "500": "#4b8df8",
            "600": "#1d4ed8",
            "700": "#1e40af",
            "800": "#1e3a8a",
            "900": "#172f6e",
            "950": "#111f47",
        },
    },
    "SIDEBAR": {"navigation": "venue.console.navigation.sidebar"},
}
