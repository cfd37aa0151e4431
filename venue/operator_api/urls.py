from django.urls import path, re_path

from venue.operator_api import (
    changes,
    clearing_feed,
    instruments,
    key,
    market,
    marks,
    members,
    prices,
    transfers,
)

app_name = "operator"

ROUTES = [
    ("key/", key.OwnKey, "key"),
    ("instruments/", instruments.Instruments, "instruments"),
    ("instruments/<path:symbol>/", instruments.OneInstrument, "instrument"),
    ("reference-prices/", prices.ReferencePrices, "reference-prices"),
    ("settlement-prices/", prices.SettlementPrices, "settlement-prices"),
    ("underlying-prices/", marks.UnderlyingPrices, "underlying-prices"),
    ("volatilities/", marks.Volatilities, "volatilities"),
    ("price-reviews/", prices.PriceReviews, "price-reviews"),
    ("changes/", changes.Changes, "changes"),
    ("changes/<int:pk>/", changes.OneChange, "change"),
    ("members/", members.Members, "members"),
    ("members/<str:code>/", members.OneMember, "member"),
    ("accounts/", members.Accounts, "accounts"),
    ("accounts/<str:code>/", members.OneAccount, "account"),
    ("transfers/", transfers.Transfers, "transfers"),
    ("halts/", market.Halts, "halts"),
    ("kill-switches/", market.KillSwitches, "kill-switches"),
    ("trades/", market.Trades, "trades"),
    ("trades/<slug:trade>/cancel/", market.TradeCancellation, "trade-cancel"),
    ("positions/", market.Positions, "positions"),
    ("clearing-feed/", clearing_feed.ClearingFeed, "clearing-feed"),
    ("clearing-feed/answers/", clearing_feed.ClearingAnswers, "clearing-answers"),
]

urlpatterns = [path(route, view.as_view(), name=name) for route, view, name in ROUTES]
websocket_urlpatterns = [re_path(r"^ws/operator/clearing/?$", clearing_feed.ClearingConsumer.as_asgi())]
