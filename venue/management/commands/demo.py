from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from venue.demo.seed import seed
from venue.server import home
from venue.server.run import serve


class Command(BaseCommand):
    help = "Run a populated venue with robot counterparties, in a folder of its own under the home."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="The port to serve on (default: 8000).")

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Start it as `crosshall demo`, which keeps it apart from a real venue's data.")
        with home.exclusive():
            seed(timezone.localdate())
            serve(host="127.0.0.1", port=port, fix_port=None, announce=self._announce)

    def _announce(self, url: str) -> None:
        self.stdout.write(f"The Crosshall demo is at {url.rstrip('/')}/demo/")
        self.stdout.write(f"Its data is in {settings.HOME}. Ctrl-C stops it.")
        self.stdout.flush()
