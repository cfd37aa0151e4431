from django.urls import path

from auctions.portal.allocations import views as allocations
from auctions.portal.builder.hedge import add_hedge
from auctions.portal.builder.views import builder
from auctions.portal.chat.views import chat
from auctions.portal.pages import (
    blotters,
    charts,
    kill_switch,
    orders,
    positions,
    protection,
    providers,
    records,
    rules,
    standing,
    trading,
)
from auctions.portal.tickets import views as tickets

app_name = "portal"
urlpatterns = [
    path("", trading.home, name="home"),
    path("trade/", trading.trade, name="trade"),
    path("trade/search/", trading.search, name="search"),
    path("trade/watch/", trading.watch, name="watch"),
    path("trade/providers/save/", providers.save, name="provider-list-save"),
    path("trade/providers/delete/", providers.delete, name="provider-list-delete"),
    path("trade/chat/", chat, name="chat"),
    path("charts/", charts.instrument, name="charts"),
    path("scenarios/", charts.scenarios, name="scenarios"),
    path("trade/send/", tickets.send, name="send"),
    path("trade/check/", tickets.check, name="check"),
    path("trade/amend/", tickets.amend, name="amend"),
    path("trade/missed/", trading.missed, name="missed"),
    path("trade/orders/", orders.working_orders, name="orders"),
    path("desk/", trading.desk, name="desk"),
    path("strategies/", builder, name="builder"),
    path("strategies/hedge/", add_hedge, name="hedge"),
    path("standing/", standing.standing, name="standing"),
    path("standing/stop/", standing.stop_all, name="standing-stop"),
    path("standing/<uuid:pk>/", standing.standing, name="standing-edit"),
    path("standing/<uuid:pk>/change/", standing.change, name="standing-change"),
    path("allocations/", allocations.allocations, name="allocations"),
    path("allocations/new/", allocations.allocate, name="allocate"),
    path("allocations/shares/", allocations.edit_shares, name="shares"),
    path("blotters/", blotters.blotter, name="blotters"),
    path("blotters/<slug:name>/", blotters.blotter, name="blotter"),
    path("auctions/<slug:facility>/<int:number>/", records.auction, name="auction"),
    path("positions/", positions.positions, name="positions"),
    path("positions/<str:code>/", positions.requirement, name="requirement"),
    path("protection/", protection.protection, name="protection"),
    path("bell/", trading.bell, name="bell"),
    path("rules/", rules.rules, name="rules"),
    path("kill-switch/", kill_switch.kill_switch, name="kill-switch"),
]
