from django.urls import path

from auctions.fix import views

app_name = "fix"
urlpatterns = [
    path("fix/", views.overview, name="guide"),
    path("fix/dictionary.xml", views.dictionary, name="dictionary"),
    path("fix/<slug:slug>/", views.flow, name="flow"),
]
