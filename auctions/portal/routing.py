from django.urls import path

from auctions.portal.live.consumer import PortalConsumer

websocket_urlpatterns = [path("ws/portal/", PortalConsumer.as_asgi())]
