"""How django-allauth behaves here: by invitation only, with a second factor that staff cannot drop."""

import time
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import ResetPasswordForm
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from participants import mailing
from participants.access import membership_ended
from participants.models import User
from participants.notifications import absolute_url, mail

# allauth messages that are not shown, because the next page makes them obvious.
UNSAID = ("account/messages/logged_in.txt",)
FRESH_SIGN_IN_S = 300


def needs_totp(user: User) -> bool:
    return settings.STAFF_NEED_TOTP and user.is_staff


def has_totp(user: User) -> bool:
    return Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists()


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def pre_login(self, request: HttpRequest, user: User, **options: Any) -> HttpResponse | None:
        if user.is_active and user.member and user.member.retired:
            return self.respond_user_inactive(request, user)
        return super().pre_login(request, user, **options)

    def respond_user_inactive(self, request: HttpRequest, user: User) -> HttpResponse:
        """The password was right, so it is safe to say why they cannot come in."""
        if user.member and user.member.retired:
            context = {"ended": True, "why": membership_ended(user.member)}
        elif user.barred_by_venue:
            context = {"why": "The venue's staff have suspended you. Only they can reinstate you."}
        else:
            return super().respond_user_inactive(request, user)
        return render(request, "account/account_inactive.html", context)

    def login(self, request: HttpRequest, user: User) -> None:
        super().login(request, user)
        request.session["signed_in_at"] = time.time()

    def is_reauthentication_required(self, *, app: str) -> bool:
        """Do not ask again for a password that was given in the last few minutes."""
        fresh = time.time() - self.request.session.get("signed_in_at", 0) < FRESH_SIGN_IN_S
        # The demo's users have no password to give.
        return (
            not fresh
            and self.request.user.has_usable_password()
            and super().is_reauthentication_required(app=app)
        )

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        return reverse("admin:index") if request.user.is_staff else super().get_login_redirect_url(request)

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("mfa_index")

    def get_reset_password_from_key_url(self, key: str) -> str:
        user_id, token = key.split("-", 1)
        return absolute_url(reverse("account_reset_password_from_key", args=[user_id, token]))

    def add_message(
        self, request: HttpRequest, level: int, message_template: str | None = None, *args: Any, **kwargs: Any
    ) -> None:
        if message_template not in UNSAID:
            super().add_message(request, level, message_template, *args, **kwargs)

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        message = self.render_mail(template_prefix, email, context)
        mail(email, message.subject, message.body)

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """Someone who has not joined gets no link, which would outlast their invitation."""
        letter = "not_joined" if user.status == "invited" else "password_reset_key"
        message = self.render_mail(f"account/email/{letter}", email, context)
        mailing.send_now(email, message.subject, message.body)

    def send_notification_mail(
        self,
        template_prefix: str,
        user: User,
        context: dict[str, Any] | None = None,
        email: str | None = None,
    ) -> None:
        # allauth would look for the address in a table of its own, which invitations do not fill.
        super().send_notification_mail(template_prefix, user, context, email or user.email)


class PasswordResetForm(ResetPasswordForm):
    """Says so when the mail does not go, and for unknown addresses too, so as not to reveal who is a user."""

    def save(self, request: HttpRequest, **kwargs: Any) -> str:
        try:
            if not self.users:
                mailing.rehearse(self.cleaned_data["email"])
            return super().save(request, **kwargs)
        except mailing.MailNotSent as error:
            if not mailing.has_server():
                # Trying again would not help. The next page explains.
                return self.cleaned_data["email"]
            messages.error(
                request, f"No e-mail was sent: {error}. Try again later, or ask the venue's staff."
            )
            raise ImmediateHttpResponse(redirect("account_reset_password")) from None


class MfaAdapter(DefaultMFAAdapter):
    error_messages = {
        **DefaultMFAAdapter.error_messages,
        "cannot_delete_authenticator": "Staff must keep an authenticator app. To change phones, ask a "
        "superuser to reset your sign-in.",
    }

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return not needs_totp(authenticator.user)
