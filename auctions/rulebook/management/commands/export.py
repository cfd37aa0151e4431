import io
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from auctions.rulebook.imports import exports
from auctions.rulebook.imports.jobs import KINDS
from auctions.rulebook.management.arguments import add_kind


class Command(BaseCommand):
    help = "Write reference data as CSV on standard output, in the columns that `import` takes."

    def add_arguments(self, parser: CommandParser) -> None:
        add_kind(parser)
        parser.add_argument("--out", type=Path, metavar="FILE", help="write a .csv or .xlsx file instead")

    def handle(self, *args: Any, kind: str, out: Path | None, **options: Any) -> None:
        if out is None:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", newline="")
            self.stdout.write(exports.as_csv(KINDS[kind], bom=False), ending="")
            return
        as_workbook = out.suffix.lower() == ".xlsx"
        content = (
            exports.as_xlsx(KINDS[kind]) if as_workbook else exports.as_csv(KINDS[kind], bom=True).encode()
        )
        try:
            out.write_bytes(content)
        except OSError as error:
            raise CommandError(f"Cannot write {out}: {error.strerror}.") from None
