from django.urls import re_path

from auctions.api.ws.consumer import TradingConsumer

websocket_urlpatterns = [re_path(r"^ws/v1/?$", TradingConsumer.as_asgi())]
