"""Mail, against a real SMTP server on loopback."""

import re
from email import message_from_bytes, policy
from io import StringIO

import pytest
from aiosmtpd.controller import Controller
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from participants import notifications
from tests.support.people import make_key
from tests.support.server import free_port, wait_for

RESET = "/accounts/password/reset/"


class MailServer:
    """`replies` are its answers to RCPT, in order; once they run out it accepts."""

    def __init__(self):
        self.received, self.replies, self.reply_to_data = [], [], "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.replies:
            return self.replies.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.reply_to_data.startswith("250"):
            self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return self.reply_to_data


@pytest.fixture
def smtp(settings):
    controller = Controller(MailServer(), hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    controller.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = "127.0.0.1", controller.port, False
    yield controller.handler
    controller.stop()


@pytest.fixture(params=["refuses the address", "refuses the message", "offers no TLS", "is down"])
def failure(request, smtp, settings):
    """What people are then told."""
    match request.param:
        case "refuses the address":
            smtp.replies = ["550 No relaying for SECRET-HOST"] * 9
        case "refuses the message":
            smtp.reply_to_data = "554 Spam, says SECRET-HOST"
        case "offers no TLS":
            settings.EMAIL_USE_TLS = True
        case "is down":
            settings.EMAIL_PORT = free_port()
    return "refused it" if request.param.startswith("refuses") else "could not be reached"


def invite(portal, email="new@m1.example"):
    return portal.post("/membership/users/new/", {"email": email, "role": "risk", "scope": "all"})


def test_an_invitation_and_a_reset_arrive_with_links_that_work(
    transactional_db, smtp, portal, member, administrator
):
    member.name = "Société Fictive"
    member.save()
    assert "Invitation sent" in invite(portal).text
    for address in (administrator.email, "stranger@m1.example"):
        assert Client().post(RESET, {"email": address}).url.endswith("/done/")
    assert [mail["To"] for mail in smtp.received] == ["new@m1.example", administrator.email]
    assert "Société Fictive" in smtp.received[0].get_content()
    for mail in smtp.received:
        link = re.search(r"http://\S+", mail.get_content())[0]
        assert 'type="password"' in Client().get(link, follow=True).text


def test_a_reset_that_was_not_sent_says_so(failure, client, administrator):
    page = client.post(RESET, {"email": administrator.email}, follow=True)
    assert f"No e-mail was sent: the mail server {failure}" in page.text
    assert "SECRET-HOST" not in page.text


def test_a_refusing_server_does_not_reveal_who_is_a_user(smtp, client, administrator):
    smtp.replies = ["550 No"] * 2
    assert [client.post(RESET, {"email": each}).url for each in (administrator.email, "x@m1.example")] == [
        RESET
    ] * 2


def test_an_invitation_that_was_not_sent_says_so_everywhere(
    transactional_db, smtp, portal, console, administrator
):
    smtp.replies = ["550 No"] * 9
    page = invite(portal).text
    assert ("the mail server refused it" in page, "/join/" in page, "on its way" in page) == (
        True,
        True,
        False,
    )
    assert "Invited, but not e-mailed" in portal.get("/membership/users/").text

    program = Client(headers={"Authorization": f"Bearer {make_key('M1A', office='administrator')}"})
    body = {"email": "b@m1.example", "role": "risk"}
    invited = program.post("/api/v1/membership/users/", body, content_type="application/json").json()
    assert invited["mail_error"] == "the mail server refused it"

    reset = reverse("admin:participants_user_reset_sign_in", args=[administrator.pk])
    assert "No e-mail was sent to admin@m1.example" in console.post(reset, follow=True).text

    printed = StringIO()
    call_command("invitestaff", "first@venue.example", stdout=printed, stderr=printed)
    assert "No e-mail was sent" in printed.getvalue()


def test_a_notification_is_retried_only_if_the_refusal_is_temporary(smtp, administrator, committed, caplog):
    smtp.replies = ["550 No", "451 Later"]
    with committed():
        for subject in ("Refused", "Delayed\r\nBcc: x@m1.example"):
            notifications.notify("M1", subject)
    wait_for(lambda: smtp.received)
    assert [(mail["Subject"], mail["Bcc"]) for mail in smtp.received] == [("Delayed Bcc: x@m1.example", None)]
    assert "The mail server refused 'Refused'" in caplog.text
    assert administrator.notifications.count() == 2


def test_invitestaff_links_to_where_the_venue_last_served(db, settings, tmp_path):
    settings.HOME = tmp_path
    notifications.remember_address("http://127.0.0.1:8123")
    printed = StringIO()
    call_command("invitestaff", "first@venue.example", stdout=printed)
    assert "http://127.0.0.1:8123/join/" in printed.getvalue()
