from django.urls import path

from auctions.certification import views

app_name = "certification"
urlpatterns = [
    path("certification/", views.index, name="index"),
    path("certification/prompt/", views.prompt, name="prompt"),
    path("certification/start/<int:itm>/", views.start, name="start"),
    path("certification/<int:pk>/", views.checklist, name="run"),
    path("certification/<int:pk>/abandon/", views.abandon, name="abandon"),
    path("certification/<int:pk>/<slug:key>/", views.show_evidence, name="evidence"),
    path("certification/<int:pk>/<slug:key>/retry/", views.retry, name="retry"),
]
