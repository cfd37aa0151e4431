"""Mail whose sender is waiting to hear whether it went: invitations and password resets."""

import logging
import smtplib
from collections.abc import Iterator
from contextlib import contextmanager
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import get_connection, send_mail
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

NO_MAIL_SERVER = "this venue has no mail server, and only saves mail on its own disk"

log = logging.getLogger(__name__)


class MailNotSent(Exception):
    """Its text completes "No e-mail was sent:", and never quotes the server."""


def has_server() -> bool:
    return not settings.EMAIL_BACKEND.endswith("filebased.EmailBackend")


def send_now(address: str, subject: str, body: str) -> None:
    """Hand a message to the mail server, or raise MailNotSent."""
    with _reporting_failure():
        send_mail(subject, body, None, [address])


def rehearse(address: str) -> None:
    """Fail as `send_now` would, as far as can be known without sending a message."""
    with _reporting_failure():
        backend = get_connection()
        if not isinstance(backend, EmailBackend):
            return
        with backend:
            server = backend.connection
            assert server is not None
            server.ehlo_or_helo_if_needed()
            _expect_success(server.mail(parseaddr(settings.DEFAULT_FROM_EMAIL)[1]))
            _expect_success(server.rcpt(sanitize_address(address, "utf-8")))
            server.rset()


def is_permanent(error: OSError) -> bool:
    """Whether the server's reply was a 5xx, which a later attempt would get too."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    return isinstance(error, smtplib.SMTPResponseException) and error.smtp_code >= 500


def _expect_success(reply: tuple[int, bytes]) -> None:
    if not 200 <= reply[0] < 300:
        raise smtplib.SMTPResponseException(*reply)


@contextmanager
def _reporting_failure() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        log.error("Mail could not be sent: %r", error)
        answered = isinstance(error, smtplib.SMTPResponseException | smtplib.SMTPRecipientsRefused)
        raise MailNotSent(
            f"the mail server {'refused it' if answered else 'could not be reached'}"
        ) from error
    if not has_server():
        raise MailNotSent(NO_MAIL_SERVER)
