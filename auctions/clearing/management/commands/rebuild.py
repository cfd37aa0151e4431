from typing import Any

from django.core.management.base import BaseCommand

from auctions.clearing import follower
from auctions.sequencer.stores import open_journal


class Command(BaseCommand):
    help = "Build the registers again from the journal. Clearing runs and their cash are kept."

    def handle(self, *args: Any, **options: Any) -> None:
        # The registers may be the only sound copy, so they are kept unless the journal is whole.
        open_journal().audit()
        self.stdout.write(f"Rebuilt the registers up to journal entry {follower.rebuild().sequence:,}.")
