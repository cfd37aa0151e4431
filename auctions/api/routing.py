from django.urls import re_path

from auctions.api.ws.consumer import TradingConsumer
from auctions.api.ws.tape import TapeConsumer

websocket_urlpatterns = [
    re_path(r"^ws/v1/?$", TradingConsumer.as_asgi()),
    re_path(r"^ws/tape/?$", TapeConsumer.as_asgi()),
]
