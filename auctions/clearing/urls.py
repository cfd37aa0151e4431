from django.urls import path

from auctions.clearing import documents, views

app_name = "clearing"
urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("reports/<day>/", views.statement, name="statement"),
    path("reports/<day>/download/", views.report, name="report"),
    path("collateral/", views.collateral, name="collateral"),
    path("invoices/", documents.invoice_list, name="invoices"),
    path("invoices/<slug:month>/", documents.invoice, name="invoice"),
    path(
        "confirmations/trade/<slug:trade>/<slug:side>/",
        documents.trade_confirmation,
        name="trade-confirmation",
    ),
    path(
        "confirmations/allocation/<slug:allocation>/<slug:direction>/",
        documents.allocation_confirmation,
        name="allocation-confirmation",
    ),
    path("scorecard/", views.scorecard, name="scorecard"),
]
