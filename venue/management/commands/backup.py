from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.utils import timezone

from venue.backups.taking import take


class Command(BaseCommand):
    help = "Save the journal and the database in one file. The venue may go on trading meanwhile."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path", type=Path, nargs="?", default=Path(), help="a new file, or a folder to put a dated one in"
        )

    def handle(self, *arguments: Any, path: Path, **options: Any) -> None:
        if path.is_dir():
            path /= f"crosshall-{timezone.now():%Y%m%d-%H%M%S}.backup"
        if path.exists():
            raise CommandError(f"{path} exists, and a backup never replaces a file. Give a new name.")
        try:
            manifest = take(path)
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
        self.stdout.write(f"Saved {manifest.entries:,} journal entries and the database in {path}")
