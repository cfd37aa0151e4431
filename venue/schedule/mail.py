"""Production's mail. It waits in the database and has a thread of its own, so no job waits behind it."""

import asyncio
import logging
from datetime import timedelta

from django.core.mail import send_mail
from django.db.models import F
from django.utils import timezone

from participants.mailing import is_permanent
from venue.schedule.models import PendingMail

logger = logging.getLogger(__name__)

POLL_S = 1
FIRST_RETRY = timedelta(minutes=1)
LAST_RETRY = timedelta(hours=1)
GIVE_UP_AFTER = timedelta(days=2)


def enqueue(address: str, subject: str, body: str) -> None:
    """In the caller's transaction, so the mail is sent only if that commits."""
    PendingMail.objects.create(address=address, subject=subject, body=body)


async def run() -> None:
    while True:
        if not await asyncio.to_thread(send_next):
            await asyncio.sleep(POLL_S)


def send_next() -> bool:
    """Whether any was due. A crash while sending may send one twice, and loses none."""
    now = timezone.now()
    mail = PendingMail.objects.filter(retry_at__lte=now).order_by("retry_at", "pk").first()
    if mail is None:
        return False
    pause = min(FIRST_RETRY * 2 ** min(mail.attempts, 10), LAST_RETRY)
    # Of several workers, only one moves the count on.
    unclaimed = PendingMail.objects.filter(pk=mail.pk, attempts=mail.attempts)
    if unclaimed.update(attempts=F("attempts") + 1, retry_at=now + pause):
        try:
            send_mail(mail.subject, mail.body, None, [mail.address])
        except (OSError, ValueError) as error:
            hopeless = not isinstance(error, OSError) or is_permanent(error)
            if not hopeless and now - mail.queued_at < GIVE_UP_AFTER:
                logger.warning("Mail %r for %s will be tried again: %r", mail.subject, mail.address, error)
                return True
            logger.error("Mail %r for %s is given up: %r", mail.subject, mail.address, error)
        mail.delete()
    return True
