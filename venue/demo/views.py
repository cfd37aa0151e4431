"""Sign-in without a password. These pages are routed only under `crosshall demo`."""

from django.contrib import messages
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from participants.models import User
from venue.demo.firms import USERS


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    groups = {
        "At a member firm": [part for part in USERS if part.house],
        "At the exchange": [part for part in USERS if not part.house],
    }
    return render(request, "demo/index.html", {"groups": groups})


@require_POST
def sign_in(request: HttpRequest, key: str) -> HttpResponse:
    part = next((part for part in USERS if part.key == key), None)
    if part is None:
        raise Http404
    user = User.objects.enabled().filter(email=part.email).first()
    if user is None:
        messages.error(request, f"{part.email} was suspended or removed. Membership staff can restore it.")
        return redirect("demo:index")
    login(request, user)
    return redirect(part.start)
