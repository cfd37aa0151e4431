from django.urls import path

from auctions.tape import views

app_name = "tape"

urlpatterns = [
    path("tape/", views.page, name="page"),
    path("tape/<slug:day>.csv", views.day_file, name="day"),
]
