"""A member's users, and the page on which an invited person joins."""

from allauth.account.utils import perform_login
from allauth.mfa.models import Authenticator
from django.contrib import messages
from django.contrib.auth import logout
from django.db.models import Exists, OuterRef
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from participants import users
from participants.access import administrator_required, of_request
from participants.errors import NotAllowed
from participants.forms.users import InvitationForm, UserForm
from participants.models import Role, User
from participants.paging import paged

CHANGES = {
    "suspend": (users.suspend, "is suspended, and has been signed out"),
    "reinstate": (users.reinstate, "can sign in again"),
    "remove": (users.remove, "has been removed, and signed out"),
}


def _colleague(request: HttpRequest, pk: int) -> User:
    """Never oneself, so that a member always keeps an administrator."""
    if pk == request.user.pk:
        raise Http404
    return get_object_or_404(of_request(request).member.users, pk=pk)


def _show_invitation(request: HttpRequest, user: User, link: str) -> HttpResponse:
    context = {"invitee": user, "link": link, "days": users.INVITATION_DAYS}
    return render(request, "participants/invited.html", context)


@administrator_required
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    rows = (
        of_request(request)
        .member.users.prefetch_related("itms", "accounts")
        .annotate(two_step=Exists(Authenticator.objects.filter(user=OuterRef("pk"), type="totp")))
        .order_by("removed", "email")
    )
    return render(request, "participants/users.html", {"page": paged(request, rows)})


@administrator_required
@never_cache
def invite(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    form = UserForm(request.POST if request.method == "POST" else None, member=access.member)
    if not form.is_valid():
        return render(request, "participants/user.html", {"form": form})
    return _show_invitation(request, *form.invite(access.author))


@administrator_required
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    user = _colleague(request, pk)
    data = request.POST if request.method == "POST" else None
    form = UserForm(data, instance=user, member=of_request(request).member)
    if not form.is_valid():
        return render(request, "participants/user.html", {"form": form, "colleague": user})
    form.store()
    messages.success(request, f"Saved {user}. The change applies at once.")
    return redirect("participants:users")


@administrator_required
@require_POST
@never_cache
def change(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    user = _colleague(request, pk)
    try:
        if action == "invite":
            return _show_invitation(
                request, user, users.invite_again(user, author=of_request(request).author)
            )
        act, outcome = CHANGES[action]
        act(user)
        messages.success(request, f"{user} {outcome}.")
    except NotAllowed as error:
        messages.error(request, error.message)
    return redirect("participants:users")


@never_cache
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    user = users.invited_by(token)
    if user is None:
        return render(request, "participants/join.html", {"days": users.INVITATION_DAYS}, status=404)
    form = InvitationForm(request.POST if request.method == "POST" else None, user=user)
    if form.is_valid():
        try:
            users.accept(user, name=form.cleaned_data["name"], password=form.cleaned_data["password"])
        except NotAllowed as error:
            form.add_error(None, error.message)
        else:
            logout(request)
            first_page = reverse("participants:membership") if user.role == Role.ADMINISTRATOR else None
            return perform_login(request, user, redirect_url=first_page)
    return render(request, "participants/join.html", {"form": form, "invitee": user})
