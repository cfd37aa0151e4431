from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from participants import users
from participants.models import User


class Command(BaseCommand):
    help = "Invite a superuser of the console, and print the link with which they choose a password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument(
            "--reset",
            action="store_true",
            help="for staff who are locked out: forget their password and authenticator",
        )

    def handle(self, *args: Any, email: str, reset: bool, **options: Any) -> None:
        email = email.lower()
        try:
            User._meta.get_field("email").clean(email, None)
        except ValidationError:
            raise CommandError(f"{email!r} is not an e-mail address.") from None
        user = User.objects.filter(email=email).first()
        if user is None:
            if reset:
                raise CommandError(f"No staff user has the address {email}.")
            user = User(email=email, is_staff=True, is_superuser=True)
        elif not user.is_staff:
            raise CommandError(f"{email} belongs to a member. Staff need an address of their own.")
        elif user.status != "invited" and not reset:
            raise CommandError(f"{email} has already joined. If they are locked out, add --reset.")
        link = users.invite(user, author="The venue's operator")
        if settings.EMAIL_HOST and user.invitation_mail_error:
            self.stderr.write(f"No e-mail was sent: {user.invitation_mail_error}.")
        self.stdout.write(
            f"With the venue running, open this link within {users.INVITATION_DAYS} days:\n{link}"
        )
