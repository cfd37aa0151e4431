from celery import shared_task
from django.core.mail import send_mail


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=6, ignore_result=True)
def send_email(address: str, subject: str, body: str) -> None:
    send_mail(subject, body, None, [address])
