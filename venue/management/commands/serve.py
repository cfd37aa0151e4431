import logging
import ssl
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

DEFAULT_PORT = 8000


class Command(BaseCommand):
    help = "Run the venue. With PostgreSQL and Redis, --role runs only a part of it."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--host", default="127.0.0.1", help="the interface to bind (default: %(default)s)"
        )
        parser.add_argument(
            "--port",
            type=int,
            help=f"the HTTP port (default: {DEFAULT_PORT}); other roles serve only health and metrics",
        )
        parser.add_argument("--fix-port", type=int, help="take FIX sessions on this port (default: none)")
        parser.add_argument("--fix-host", help="the interface for FIX (default: that of --host)")
        parser.add_argument("--fix-cert", metavar="FILE", help="a PEM certificate chain, for FIX over TLS")
        parser.add_argument("--fix-key", metavar="FILE", help="its private key, if not in the same file")
        parser.add_argument(
            "--role",
            action="append",
            choices=("web", "fix", "sequencer", "worker", "beat"),
            help="run only this role; may be repeated (default: all)",
        )

    def handle(self, *arguments: Any, **options: Any) -> None:
        from venue.server.run import ROLES, serve

        roles = options["role"] or ROLES
        if bool(settings.DATABASE_URL) != bool(settings.REDIS_URL):
            raise CommandError(
                "Set both DATABASE_URL and REDIS_URL for production, or neither to run embedded."
            )
        if settings.EMBEDDED and options["role"]:
            raise CommandError(
                "--role needs DATABASE_URL and REDIS_URL: embedded, one `serve` does everything."
            )
        if options["fix_port"] is None and (options["fix_cert"] or "fix" in (options["role"] or ())):
            raise CommandError("Say which port FIX should use, with --fix-port.")
        port = options["port"]
        for name in ("venue", "auctions", "participants"):
            logging.getLogger(name).setLevel(logging.INFO)
        serve(
            host=options["host"],
            port=DEFAULT_PORT if port is None and "web" in roles else port,
            fix_port=options["fix_port"],
            fix_host=options["fix_host"],
            fix_tls=_tls(options["fix_cert"], options["fix_key"]),
            roles=roles,
            announce=self._announce,
        )

    def _announce(self, address: str) -> None:
        self.stdout.write(f"Crosshall is running at {address}/ (Ctrl-C stops it)")
        self.stdout.flush()


def _tls(certificate: str | None, key: str | None) -> ssl.SSLContext | None:
    if certificate is None:
        if key is not None:
            raise CommandError("--fix-key needs its certificate, in --fix-cert.")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key)
    except OSError as error:
        raise CommandError(f"Cannot use {certificate} as a PEM certificate with its key: {error}") from None
    return context
