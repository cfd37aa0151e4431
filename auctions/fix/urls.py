from django.urls import path

from auctions.fix import views
from auctions.fix.pages import portal

app_name = "fix"
urlpatterns = [
    path("fix/", views.overview, name="guide"),
    path("fix/dictionary.xml", views.dictionary, name="dictionary"),
    path("fix/<slug:slug>/", views.flow, name="flow"),
    path("fix-sessions/", portal.sessions, name="sessions"),
    path("fix-sessions/<int:itm>/<slug:kind>/", portal.session, name="session"),
    path(
        "fix-sessions/<int:itm>/<slug:kind>/quickfix.cfg", portal.quickfix_settings, name="quickfix-settings"
    ),
]
