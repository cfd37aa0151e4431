import logging

from celery import shared_task
from django.core.mail import send_mail

from participants.mailing import is_permanent

log = logging.getLogger(__name__)


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=6, ignore_result=True)
def send_email(address: str, subject: str, body: str) -> None:
    try:
        send_mail(subject, body, None, [address])
    except OSError as error:
        if not is_permanent(error):
            raise
        log.error("The mail server refused %r for %s: %r", subject, address, error)
