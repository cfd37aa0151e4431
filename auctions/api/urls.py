from django.urls import path, re_path

from auctions.api import documentation
from auctions.api.rest import (
    applications,
    blotters,
    certification,
    clearing,
    market,
    membership,
    reference_bbo,
    rules,
    standing_responses,
    trading,
)

app_name = "api"

APPLICATION = "lp-applications/<int:pk>/"
RUN = "certification-runs/<int:pk>/"

# In the order of the browsable page.
ROUTES = [
    ("commands/", trading.Commands, "commands"),
    ("snapshot/", trading.Now, "snapshot"),
    ("working-orders/", trading.WorkingOrders, "working-orders"),
    ("live-auctions/", trading.LiveAuctions, "live-auctions"),
    ("accounts/", trading.Accounts, "accounts"),
    ("penalties/", trading.Penalties, "penalties"),
    ("kill-switch/", trading.KillSwitches, "kill-switch"),
    ("standing-responses/", standing_responses.StandingResponses, "standing-responses"),
    ("standing-responses/stop/", standing_responses.StandingResponsesStop, "standing-responses-stop"),
    ("standing-responses/<uuid:pk>/", standing_responses.StandingResponse, "standing-response"),
    ("fills/", blotters.Fills, "fills"),
    ("orders/", blotters.Orders, "orders"),
    ("quotes/", blotters.Quotes, "quotes"),
    ("auctions/", blotters.Auctions, "auctions"),
    ("auctions/<str:facility>/<int:number>/", blotters.AuctionExplanation, "auction"),
    ("penalty-history/", blotters.PenaltyHistory, "penalty-history"),
    ("positions/", clearing.Positions, "positions"),
    ("cash/", clearing.Cash, "cash"),
    ("settlement-prices/", clearing.SettlementPrices, "settlement-prices"),
    ("reports/", clearing.Reports, "reports"),
    ("reports/<str:day>/", clearing.Report, "report"),
    ("scorecard/", clearing.Scorecard, "scorecard"),
    ("instruments/", market.Instruments, "instruments"),
    ("instruments/<path:symbol>/", market.Instrument, "instrument"),
    ("books/<path:symbol>/", market.Book, "book"),
    ("trades/<path:symbol>/", market.LastTrades, "trades"),
    ("markets/", market.MarketStates, "markets"),
    ("strategy-shapes/", market.StrategyShapes, "strategy-shapes"),
    ("strategies/", market.Strategies, "strategies"),
    ("products/", rules.Products, "products"),
    ("products/<path:code>/", rules.Product, "product"),
    ("rules/", rules.Rules, "rules"),
    ("rule-changes/", rules.RuleChanges, "rule-changes"),
    ("me/", membership.Me, "me"),
    ("membership/", membership.Membership, "membership"),
    ("notifications/", membership.Notifications, "notifications"),
    ("certifications/", certification.Certifications, "certifications"),
    ("certification-runs/", certification.Runs, "certification-runs"),
    (RUN, certification.Run, "certification-run"),
    (RUN + "evidence/<str:step>/", certification.StepEvidence, "certification-evidence"),
    (RUN + "retry/", certification.RunRetry, "certification-run-retry"),
    (RUN + "abandon/", certification.RunAbandonment, "certification-run-abandon"),
    ("lp-terms/", applications.LpTerms, "lp-terms"),
    ("lp-applications/", applications.Applications, "applications"),
    (APPLICATION, applications.Application, "application"),
    (APPLICATION + "actions/", applications.ApplicationActions, "application-actions"),
    (APPLICATION + "timeline/", applications.Timeline, "application-timeline"),
    (APPLICATION + "comments/", applications.Comments, "application-comments"),
    (APPLICATION + "attachments/", applications.Attachments, "application-attachments"),
    (APPLICATION + "attachments/<int:attachment_id>/", applications.Attachment, "application-attachment"),
    ("reference-bbo/", reference_bbo.ReferenceFeed, "reference-bbo"),
]

urlpatterns = [
    *(path(route, view.as_view(), name=name) for route, view, name in ROUTES),
    path("docs/", documentation.page, name="docs"),
    path("schema/", documentation.openapi, name="schema"),
    path("schema/ws/", documentation.socket, name="ws-schema"),
    re_path(r"^(?:[\s\S]*/)?\Z", documentation.no_such_route, name="no-such-route"),
]
