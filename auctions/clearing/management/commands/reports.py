from argparse import ArgumentTypeError
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from auctions.clearing import days, runs
from auctions.clearing.reports import archive
from auctions.rulebook.units import counted


def trading_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date. Write it like 2030-01-31.") from None


class Command(BaseCommand):
    help = "Write each member's reports for a day, as DIR/XX/IQSYYYYMMDD.zip."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
        parser.add_argument("--date", type=trading_day, help="a trading day (default: today so far)")
        parser.add_argument(
            "--staff",
            action="store_true",
            help=f"also write the hand-off file and the order records, in DIR/{archive.STAFF_FOLDER}",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        day, folder = options["date"] or days.today(), options["out"]
        runs.close_ended_days()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            written = archive.write_day(folder, day, tuple(archive.STAFF_FILES) if options["staff"] else ())
        except archive.NoReport as error:
            raise CommandError(error) from None
        except OSError as error:
            raise CommandError(f"Cannot write the reports to {folder}: {error.strerror}.") from None
        self.stdout.write(f"Wrote {counted(len(written), 'file')} for {day} under {folder}.")
        if not runs.evening_done(day):
            self.stdout.write("The day has had no evening run yet, so its cash and prices are provisional.")
