from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from auctions.engine.scenario import MAX_FILE_BYTES, ScenarioError, read_scenario
from venue.simulation.narrative import narrate
from venue.simulation.runner import Run, as_json


class Command(BaseCommand):
    help = "Run scenario files on the real engine, with a virtual clock and no database."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--json", action="store_true", help="Print one JSON result a line.")

    def handle(self, *args: Any, **options: Any) -> None:
        # Every file is read first, so that the nth line of output is always the nth file's.
        scenarios = []
        for path in options["files"]:
            try:
                with path.open("rb") as file:
                    scenarios.append(read_scenario(file.read(MAX_FILE_BYTES + 1)))
            except OSError as error:
                raise CommandError(f"{path}: {error.strerror}.") from None
            except ScenarioError as error:
                raise CommandError(f"{path}: {error}") from None
        for path, scenario in zip(options["files"], scenarios, strict=True):
            run = Run(scenario)
            self.stdout.write(
                as_json(run.result()) if options["json"] else "\n".join([str(path), *narrate(run), ""])
            )
