"""Membership in the staff console."""

# Imported so that they register before they are taken out again.
import allauth.account.admin
import allauth.mfa.admin  # noqa: F401
from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin

from participants.admin import applications, certifications, membership, users

__all__ = ["applications", "certifications", "membership", "users"]

# One shows authenticators' secrets; the other would add a second address to sign in with.
admin.site.unregister([Authenticator, EmailAddress])
