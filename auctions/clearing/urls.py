from django.urls import path

from auctions.clearing import views

app_name = "clearing"
urlpatterns = [
    path("reports/", views.reports, name="reports"),
    path("reports/<day>/", views.statement, name="statement"),
    path("reports/<day>/download/", views.report, name="report"),
    path("collateral/", views.collateral, name="collateral"),
    path("scorecard/", views.scorecard, name="scorecard"),
]
