from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from participants.models import Notification
from participants.paging import paged


@login_required
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    """List the user's notifications, and mark those on the page as read."""
    page = paged(request, Notification.objects.filter(user=request.user.pk))
    if unread := [each.pk for each in page if each.read_at is None]:
        Notification.objects.filter(pk__in=unread).update(read_at=timezone.now())
    return render(request, "participants/notifications.html", {"page": page})
