from allauth.account import urls as allauth_urls
from django.urls import URLPattern, URLResolver, include, path

from participants.views import applications, keys, notifications, records, users

# Nobody signs up, and an address never changes, so the rest of allauth's pages are left out.
SIGN_IN_PAGES = {
    "account_login",
    "account_logout",
    "account_inactive",
    "account_reauthenticate",
    "account_change_password",
    "account_set_password",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
}


def _record_pages(kind: str) -> list[URLPattern]:
    of_kind = {"kind": kind}
    return [
        path(f"{kind}s/new/", records.edit, of_kind, name=f"{kind}-new"),
        path(f"{kind}s/<int:pk>/", records.edit, of_kind, name=kind),
        path(f"{kind}s/<int:pk>/retire/", records.retire, of_kind, name=f"{kind}-retire"),
    ]


membership_pages = [
    path("", records.membership, name="membership"),
    path("settings/", records.member_settings, name="settings"),
    path("itms/", records.itms, name="itms"),
    *(page for kind in records.KINDS for page in _record_pages(kind)),
    path("users/", users.listing, name="users"),
    path("users/new/", users.invite, name="user-new"),
    path("users/<int:pk>/", users.edit, name="user"),
    *(
        path(f"users/<int:pk>/{action}/", users.change, {"action": action}, name=f"user-{action}")
        for action in ("invite", *users.CHANGES)
    ),
    path("keys/", keys.listing, name="keys"),
    path("keys/new/", keys.issue, name="key-new"),
    path("keys/<int:pk>/rotate/", keys.rotate, name="key-rotate"),
    path("keys/<int:pk>/take-over/", keys.take_over, name="key-take-over"),
    path("keys/<int:pk>/revoke/", keys.revoke, name="key-revoke"),
]

application_pages = [
    path("", applications.listing, name="applications"),
    path("terms/", applications.terms, name="lp-terms"),
    path("new/", applications.edit, name="application-new"),
    path("<int:pk>/", applications.detail, name="application"),
    path("<int:pk>/form/", applications.edit, name="application-form"),
    path("<int:pk>/act/", applications.act, name="application-act"),
    path("<int:pk>/attachments/", applications.attach, name="attachment-new"),
    path("<int:pk>/attachments/<int:attachment>/", applications.download, name="attachment"),
    path("<int:pk>/attachments/<int:attachment>/remove/", applications.detach, name="attachment-remove"),
]

pages: list[URLPattern | URLResolver] = [
    path("membership/", include(membership_pages)),
    path("applications/", include(application_pages)),
    path("notifications/", notifications.listing, name="notifications"),
    path("join/<slug:token>/", users.invitation, name="invitation"),
]

urlpatterns = [
    path("accounts/", include([page for page in allauth_urls.urlpatterns if page.name in SIGN_IN_PAGES])),
    path("accounts/security/", include("allauth.mfa.urls")),
    path("", include((pages, "participants"))),
]
