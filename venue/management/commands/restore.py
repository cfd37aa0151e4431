from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, call_command

from venue.backups.restoring import restore


class Command(BaseCommand):
    help = "Restore a backup into a new home or a new PostgreSQL database, and verify it."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="a file made by `crosshall backup`, in either set-up")

    def handle(self, *arguments: Any, path: Path, **options: Any) -> None:
        manifest = restore(path)
        taken = f"{manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC"
        self.stdout.write(f"Restored {manifest.entries:,} journal entries and the database, as of {taken}.")
        call_command("verify", stdout=self.stdout, stderr=self.stderr)
