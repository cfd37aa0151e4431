import re
from datetime import timedelta
from io import StringIO

import pytest
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from participants import users
from participants.models import User
from participants.signin import has_totp
from tests.support.people import PASSWORD, client_for, make_staff, totp_code

NEW_PASSWORD = "tin orchard velvet harbour"
JOIN = {"name": "Newcomer", "password": NEW_PASSWORD, "again": NEW_PASSWORD}

pytestmark = pytest.mark.django_db


def sign_in(client, email, password=PASSWORD):
    return client.post("/accounts/login/", {"login": email, "password": password})


def signed_in(client):
    return "_auth_user_id" in client.session


def link_in(text):
    return re.search(r"http://[^/]+(/\S+)", text)[1]


def invite_staff(*arguments):
    out = StringIO()
    call_command("invitestaff", *arguments, stdout=out)
    return link_in(out.getvalue())


@pytest.fixture
def invitation(member):
    return link_in(users.invite(User(email="New@M1.example", member=member, role="risk"), author="Someone"))


def test_an_address_signs_in_whatever_its_case(client, administrator):
    assert sign_in(client, "Admin@M1.example").url == "/"
    assert signed_in(client)


def test_five_wrong_passwords_lock_an_address_for_a_while(client, administrator):
    for _ in range(5):
        assert "not correct" in sign_in(client, administrator.email, "a guess").text
    assert "Too many failed" in sign_in(client, administrator.email).text
    assert not signed_in(client)


def test_a_suspended_user_is_signed_out_and_kept_out(client, portal, administrator):
    users.suspend(administrator)
    assert portal.get("/membership/").url.startswith("/accounts/login/")
    assert sign_in(client, administrator.email).url == "/accounts/inactive/"
    assert not signed_in(client)


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(
    client, administrator, committed, mailoutbox
):
    with committed():
        for address in ("stranger@m1.example", administrator.email):
            assert client.post("/accounts/password/reset/", {"email": address}).url.endswith("/done/")
    (mail,) = mailoutbox
    with committed():
        client.post(
            client.get(link_in(mail.body)).url, {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
        )
    assert User.objects.get().check_password(NEW_PASSWORD)
    assert mailoutbox[1].to == [administrator.email]
    assert client.get(link_in(mail.body), follow=True).context["token_fail"]


def test_an_invitation_works_once(client, invitation):
    assert client.post(invitation, JOIN).url == "/"
    user = User.objects.get(email="new@m1.example")
    assert (user.name, user.status, signed_in(client)) == ("Newcomer", "active", True)
    assert user.check_password(NEW_PASSWORD)
    assert client.post(invitation, JOIN).status_code == 404


@pytest.mark.parametrize("typed", [{"password": "short"}, {"password": "password1234"}, {"again": "other"}])
def test_an_invitation_survives_a_bad_password(typed, client, invitation):
    page = client.post(invitation, JOIN | typed)
    assert list(page.context["form"].errors) == list(typed)
    assert client.get(invitation).status_code == 200


@pytest.mark.parametrize("end", ["expiry", "newer link", "removal", "suspension", "password reset"])
def test_an_invitation_ends(end, client, invitation):
    user = User.objects.get(email="new@m1.example")
    match end:
        case "expiry":
            User.objects.update(invited_at=timezone.now() - timedelta(days=7))
        case "newer link":
            users.invite_again(user, author="Someone")
        case "removal":
            users.remove(user)
        case "suspension":
            users.suspend(user)
        case "password reset":
            user.set_password(PASSWORD)
            user.save()
    assert client.post(invitation, JOIN).status_code == 404


def test_one_command_leads_the_first_staff_user_to_the_console(client):
    assert client.post(invite_staff("Operator@venue.example"), JOIN).url == "/console/"
    enrolment = client.get("/console/", follow=True)
    assert enrolment.request["PATH_INFO"] == reverse("mfa_activate_totp")

    client.post(reverse("mfa_activate_totp"), {"code": totp_code(enrolment.context["form"].secret)})
    assert client.get("/console/").status_code == 200
    assert User.objects.get(email="operator@venue.example").is_superuser


def test_the_command_resets_only_staff_and_only_when_told(administrator, reviewer):
    for arguments in (
        ["nonsense"],
        [administrator.email, "--reset"],
        [reviewer.email],
        ["a@b.example", "--reset"],
    ):
        with pytest.raises(CommandError):
            invite_staff(*arguments)
    invite_staff(reviewer.email, "--reset")
    reviewer.refresh_from_db()
    assert (reviewer.status, has_totp(reviewer), reviewer.is_superuser) == ("invited", False, False)


def test_staff_need_their_code_as_well_as_their_password(client, reviewer):
    assert sign_in(client, reviewer.email).url == reverse("mfa_authenticate")
    client.post(reverse("mfa_authenticate"), {"code": "not a code"})
    assert not signed_in(client)
    assert client.post(reverse("mfa_authenticate"), {"code": totp_code()}).url == "/console/"


def test_the_admins_own_sign_in_form_is_no_way_round(client, console, reviewer):
    superuser = make_staff()
    for visitor, sent_to in ((client, "/accounts/login/?next=/console/"), (console, "/console/")):
        answer = visitor.post("/console/login/", {"username": superuser.email, "password": PASSWORD})
        assert answer.url == sent_to
    assert not signed_in(client)
    assert console.session["_auth_user_id"] == str(reviewer.pk)


def test_staff_cannot_drop_their_authenticator(client, reviewer):
    sign_in(client, reviewer.email)
    client.post(reverse("mfa_authenticate"), {"code": totp_code()})
    assert "Staff must keep" in client.post(reverse("mfa_deactivate_totp")).text
    assert has_totp(reviewer)


def test_staff_in_the_demo_need_no_authenticator(settings):
    settings.STAFF_NEED_TOTP = False
    assert client_for(make_staff(totp=False)).get("/console/").status_code == 200


def test_with_no_mail_server_mail_is_written_to_a_folder(settings, tmp_path, member, committed, client):
    from venue.settings import signin

    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = signin.EMAIL_BACKEND, tmp_path
    settings.PUBLIC_URL = "https://venue.example"
    with committed():
        users.invite(User(email="new@m1.example", member=member, role="risk"), author="A & B")
    (written,) = tmp_path.iterdir()
    assert "A & B has invited you" in written.read_text()
    assert "https://venue.example/join/" in written.read_text()
    assert (
        "has no mail server"
        in client.post("/accounts/password/reset/", {"email": "x@m1.example"}, follow=True).text
    )


def test_the_second_step_says_that_a_recovery_code_will_do(client, reviewer):
    code = RecoveryCodes.activate(reviewer).get_unused_codes()[0]
    second_step = sign_in(client, reviewer.email).url
    assert "recovery codes will do" in client.get(second_step).text
    assert client.post(second_step, {"code": code}).url == "/console/"


def test_a_demo_user_with_no_password_can_set_up_an_authenticator(member):
    visitor = client_for(User.objects.create_user("demo@m1.example", member=member, role="risk"))
    secret = visitor.get(reverse("mfa_activate_totp")).context["form"].secret
    done = visitor.post(reverse("mfa_activate_totp"), {"code": totp_code(secret)}, follow=True)
    assert (done.status_code, done.request["PATH_INFO"]) == (200, reverse("mfa_view_recovery_codes"))
