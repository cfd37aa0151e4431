from django.urls import path

from venue.demo import views

app_name = "demo"
urlpatterns = [
    path("", views.index, name="index"),
    path("as/<slug:key>/", views.sign_in, name="sign-in"),
]
