"""The sidebar: every page and registered model that the user may open, by topic."""

from typing import Any, NamedTuple

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse

from auctions.clearing.models import PriceReview, Transfer
from auctions.rulebook.models import Change
from participants.models import Application
from participants.models.applications import WITH_STAFF
from venue.models import Finding

Item = dict[str, Any]


class Page(NamedTuple):
    title: str
    icon: str
    view: str
    permission: str = "venue.view_market"


class Listed(NamedTuple):
    """A model's list. `also` is where its records' own pages are, if that is elsewhere."""

    title: str
    icon: str
    model: str
    also: str = ""


SECTIONS: dict[str, list[Page | Listed]] = {
    "Market": [
        Page("Dashboard", "monitoring", "admin:index"),
        Page("Market operations", "emergency_home", "console:operations"),
        Listed("Auctions", "gavel", "clearing.auction", "auctions/"),
        Listed("Trades", "swap_horiz", "clearing.trade", "trades/"),
        Listed("Penalties", "sports", "clearing.penalty"),
        Listed("Share and index prices", "show_chart", "pricing.underlyingprice"),
        Listed("Volatilities", "ssid_chart", "pricing.suppliedvolatility"),
        Page("Journal", "manage_search", "console:journal"),
        Page("Findings", "flag", "console:findings", "venue.view_surveillance"),
        Page("Surveillance", "policy", "console:surveillance", "venue.view_surveillance"),
        Page("Connections", "cable", "console:connections"),
        Page("FIX sessions", "lan", "console:fix_sessions"),
    ],
    "Rulebook": [
        Listed("Products", "category", "rulebook.product"),
        Page("Controls that are off", "shield", "console:controls", "rulebook.view_product"),
        Listed("Instruments", "contract", "rulebook.instrument"),
        Listed("Strategies", "account_tree", "rulebook.strategy"),
        Listed("Minimum volumes", "vertical_align_bottom", "rulebook.minimumvolume"),
        Listed("Penalty table", "stairs", "rulebook.penaltytable"),
        Listed("Calendars", "calendar_month", "rulebook.calendar"),
        Listed("Opening collateral", "savings", "rulebook.collateral"),
        Listed("Fee discounts", "percent", "rulebook.feediscount"),
        Listed("Changes", "published_with_changes", "rulebook.change"),
        Page("What-if", "experiment", "console:what_if", "venue.run_what_if"),
        Listed("Imports and exports", "upload_file", "rulebook.importjob"),
    ],
    "Membership": [
        Listed("LP applications", "approval", "participants.application"),
        Listed("Members", "domain", "participants.member"),
        Listed("Firms", "store", "participants.firm"),
        Listed("Accounts", "wallet", "participants.account"),
        Listed("ITMs", "badge", "participants.itm"),
        Listed("Users", "group", "participants.user"),
        Listed("API keys", "key", "participants.apikey"),
        Listed("Certifications", "verified", "participants.certification"),
        Listed("Certification runs", "checklist", "certification.run"),
        Listed("LP terms", "description", "participants.lpterms"),
    ],
    "Clearing": [
        Listed("Balances", "account_balance", "clearing.accountbalance"),
        Listed("Deposits, withdrawals", "currency_exchange", "clearing.transfer"),
        Listed("Margin calls", "warning", "clearing.margincall"),
        Listed("Positions", "balance", "clearing.position"),
        Listed("Contracts", "receipt_long", "clearing.contract"),
        Page("Clearing house", "sync_alt", "console:clearing_feed"),
        Listed("Allocations", "call_split", "clearing.allocation"),
        Listed("Clearing runs", "task_alt", "clearing.clearingrun"),
        Listed("Settlement review", "rule", "clearing.pricereview"),
        Listed("Settlement prices", "sell", "rulebook.settlementprice"),
        Listed("Settlements", "price_check", "clearing.settlement"),
        Listed("Cash flows", "payments", "clearing.cashflow"),
        Listed("Revenue", "request_quote", "clearing.feecharge"),
        Listed("Reports", "folder_zip", "clearing.reportday"),
        Listed("Scorecards", "leaderboard", "clearing.scorecard"),
    ],
    "Schedule": [
        Listed("Jobs", "schedule", "django_celery_beat.periodictask"),
        Listed("Job results", "fact_check", "clearing.jobrun"),
    ],
    "Administration": [
        Listed("Venue settings", "settings", "rulebook.venuesettings"),
        Listed("Staff users", "shield_person", "participants.staffuser"),
        Page("Staff keys", "vpn_key", "console:staff_keys"),
        Listed("Audit trail", "history", "admin.logentry"),
    ],
}
# Where a registered model goes that is not placed above, so that none is ever out of reach.
SECTION_OF_APP = {
    "participants": "Membership",
    "rulebook": "Rulebook",
    "clearing": "Clearing",
    "django_celery_beat": "Schedule",
}
ALWAYS_OPEN = "Market"


def sidebar(request: HttpRequest) -> list[Item]:
    models = {
        model["model"]._meta.label_lower: model
        for app in admin.site.get_app_list(request)
        for model in app["models"]
        if model["admin_url"]
    }
    sections: dict[str, list[Item]] = {title: [] for title in SECTIONS}
    for title, entries in SECTIONS.items():
        for entry in entries:
            if isinstance(entry, Page) and request.user.has_perm(entry.permission):
                sections[title].append(_item(request, entry, reverse(entry.view)))
            elif isinstance(entry, Listed) and entry.model in models:
                sections[title].append(_item(request, entry, models.pop(entry.model)["admin_url"]))
    for label, model in models.items():
        item = _item(request, Listed(model["name"], "table_rows", label), model["admin_url"])
        sections[SECTION_OF_APP.get(label.partition(".")[0], "Administration")].append(item)
    return [
        {
            "title": title,
            "items": items,
            "open": title == ALWAYS_OPEN or any(item["active"] for item in items),
            "waiting": sum(item["waiting"] for item in items),
        }
        for title, items in sections.items()
        if items
    ]


def as_in_sidebar(trail: list[Item]) -> list[Item]:
    """Unfold heads a page with its Django app and model. Staff know them by their places in the sidebar."""
    link = str(trail[1].get("link")) if len(trail) > 1 else ""
    for section, entries in SECTIONS.items():
        for entry in entries:
            if isinstance(entry, Listed) and link.endswith(f"/{entry.model.replace('.', '/')}/"):
                records = [part for part in trail[2:] if str(part["title"]) != entry.title]
                return [{"title": section}, {"title": entry.title, "link": link}, *records]
    return trail


def _item(request: HttpRequest, entry: Page | Listed, link: str) -> Item:
    home = reverse("admin:index")
    active = request.path == home if link == home else request.path.startswith(link)
    if isinstance(entry, Listed) and entry.also:
        active = active or request.path.startswith(home + entry.also)
    return {
        "title": entry.title,
        "icon": entry.icon,
        "link": link,
        "active": active,
        "waiting": _waiting(entry),
    }


def _waiting(entry: Page | Listed) -> int:
    match entry:
        case Listed(model="participants.application"):
            return Application.objects.filter(status__in=WITH_STAFF).count()
        case Page(view="console:findings"):
            return Finding.objects.filter(resolution="").count()
        case Listed(model="rulebook.change"):
            return Change.objects.filter(status=Change.Status.PENDING).count()
        case Listed(model="clearing.transfer"):
            return Transfer.objects.waiting().count()
        case Listed(model="clearing.pricereview"):
            return PriceReview.objects.waiting().count()
    return 0
