from django.contrib import admin
from django.urls import include, path

from auctions.fix.pages import console as fix
from auctions.rulebook.admin.safeguards import controls
from venue.console import clearing_feed, dashboard, records, staff_keys, surveillance
from venue.console.findings import views as findings
from venue.console.operations import views as operations
from venue.console.pages import staff_view
from venue.console.whatif import views as whatif

pages = [
    path("dashboard/now/", dashboard.now, name="now"),
    path("dashboard/today/", dashboard.today, name="today"),
    path("connections/", dashboard.connections, name="connections"),
    path("fix/", staff_view("venue.view_market")(fix.sessions), name="fix_sessions"),
    path("fix/<int:itm>/<slug:kind>/", staff_view("venue.view_market")(fix.session), name="fix_session"),
    path("clearing-house/", clearing_feed.overview, name="clearing_feed"),
    path("staff-keys/", staff_keys.listing, name="staff_keys"),
    path("staff-keys/new/", staff_keys.issue, name="new_staff_key"),
    path("staff-keys/<int:pk>/", staff_keys.detail, name="staff_key"),
    path("operations/", operations.overview, name="operations"),
    path("operations/<slug:name>/", operations.intervene, name="intervene"),
    path("journal/", records.search, name="journal"),
    path("journal/<int:sequence>/", records.entry, name="entry"),
    path("auctions/<slug:facility>/<int:number>/", records.auction, name="auction"),
    path("trades/<slug:trade_id>/", records.trade, name="trade"),
    path("surveillance/", surveillance.lists, name="surveillance"),
    path("controls/", staff_view("rulebook.view_product")(controls), name="controls"),
    path("findings/", findings.findings, name="findings"),
    path("findings/<int:pk>/", findings.finding, name="finding"),
    path("what-if/", whatif.propose, name="what_if"),
    path("what-if/<slug:token>/", whatif.outcome, name="what_if_outcome"),
]

urlpatterns = [path("", include((pages, "console"))), path("", admin.site.urls)]
