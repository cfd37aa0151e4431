import json
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from auctions.engine.scenario import ScenarioError, read_scenario
from auctions.rulebook.setups import store_setup
from participants.outbox import wait_until_published


class Command(BaseCommand):
    help = "Store a scenario file's products, instruments and members, and print an API key for each ITM."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--json", action="store_true", help='print {"api_keys": {ITM: key}}')

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            scenario = read_scenario(file.read_bytes())
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}.") from error
        except ScenarioError as error:
            raise CommandError(f"{file}: {error}") from error
        try:
            api_keys = store_setup(scenario.setup)
        except ValidationError as error:
            raise CommandError(f"{file}: {' '.join(error.messages)}") from error
        wait_until_published()
        if options["json"]:
            self.stdout.write(json.dumps({"api_keys": api_keys}))
            return
        self.stdout.write(f"Loaded {file}. These API keys are shown only once:")
        for itm, key in api_keys.items():
            self.stdout.write(f"  {itm:<12} {key}")
