"""A member's users, and the page on which an invited person joins."""

from collections.abc import Callable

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

from participants import appointments, users
from participants.access import administrator_required, membership_ended, of_request
from participants.errors import NotAllowed
from participants.forms.users import InvitationForm, KeyHeirForm, UserForm
from participants.models import Role, User
from participants.paging import paged
from participants.views.guards import administering_page

CHANGES: dict[str, tuple[Callable[..., None], str]] = {
    "suspend": (users.suspend, "is suspended, and has been signed out"),
    "reinstate": (users.reinstate, "can sign in again"),
    "remove": (users.remove, "has been removed, and signed out"),
}


def _colleague(request: HttpRequest, pk: int) -> User:
    """Return another user of the same member. Administrators cannot change themselves."""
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
    if request.method == "POST":
        with administering_page(request):
            invited = form.invite(access.author) if form.is_valid() else None
        if invited:
            return _show_invitation(request, *invited)
    return render(request, "participants/user.html", {"form": form})


@administrator_required
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    member = of_request(request).member
    if request.method == "POST":
        with administering_page(request):
            form = UserForm(request.POST, instance=_colleague(request, pk), member=member)
            if form.is_valid():
                form.store()
                messages.success(request, f"Saved {form.instance}. The change applies at once.")
                form.report_kept(request)
                return redirect("participants:users")
    else:
        form = UserForm(instance=_colleague(request, pk), member=member)
    user = _colleague(request, pk)
    context = {
        "colleague": user,
        "dependents": users.dependents_of(user),
        "heir_form": KeyHeirForm(user=user),
    }
    return render(request, "participants/user.html", {"form": form} | context)


@administrator_required
@require_POST
@never_cache
def change(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    access = of_request(request)
    try:
        with appointments.administering(access):
            user = _colleague(request, pk)
            link = _apply(action, user, access.author, KeyHeirForm(request.POST, user=user))
    except NotAllowed as error:
        messages.error(request, error.message)
        return redirect("participants:users")
    if link:
        return _show_invitation(request, user, link)
    messages.success(request, f"{user} {CHANGES[action][1]}.")
    return redirect("participants:users")


def _apply(action: str, user: User, author: str, heir_form: KeyHeirForm) -> str | None:
    """Return the link, if the action is an invitation."""
    if action == "invite":
        return users.invite_again(user, author=author)
    if not heir_form.is_valid():
        raise NotAllowed(
            "not_an_administrator", "That administrator can no longer hold keys. Choose another."
        )
    heir = heir_form.cleaned_data
    options = {"suspend": heir, "remove": heir | {"author": author}}.get(action, {})
    CHANGES[action][0](user, **options)
    return None


def _why_not_usable(token: str) -> str | None:
    """None for a link that was used, replaced or never issued, which cannot be told apart."""
    user = users.invitee_of(token)
    if user is None or user.has_usable_password():
        return None
    if user.member and user.member.retired:
        return membership_ended(user.member)
    if not user.is_active:
        return "Your access has been suspended. Ask whoever invited you."
    if expired_at := user.invitation_expires_at:
        return f"It expired on {expired_at:%d %B %Y}. Ask whoever invited you for a new one."
    return "It was withdrawn when its sender's access ended. Ask an administrator for a new one."


@never_cache
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    user = users.invited_by(token)
    if user is None:
        context = {"days": users.INVITATION_DAYS, "why": _why_not_usable(token)}
        return render(request, "participants/join.html", context, status=404)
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
