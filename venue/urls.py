from django.conf import settings
from django.urls import include, path

urlpatterns = [
    path("console/", include("venue.console.urls")),
    path("api/v1/operator/", include("venue.operator_api.urls")),
    path("api/v1/", include("auctions.api.urls")),
    path("", include("participants.urls")),
    path("", include("auctions.portal.urls")),
    path("", include("auctions.clearing.urls")),
    path("", include("auctions.certification.urls")),
    path("", include("auctions.fix.urls")),
    path("", include("auctions.tape.urls")),
]

if settings.DEMO:
    urlpatterns.append(path("demo/", include("venue.demo.urls")))
