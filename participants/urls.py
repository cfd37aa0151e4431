from django.urls import include, path
from django.views.generic import RedirectView

home = RedirectView.as_view(url="/")

member_pages = [
    path("membership/", home, name="membership"),
    path("applications/", home, name="applications"),
    path("applications/<int:pk>/", home, name="application"),
    path("notifications/", home, name="notifications"),
]

urlpatterns = [
    path("accounts/", include("allauth.urls")),
    path("", include((member_pages, "participants"))),
]
