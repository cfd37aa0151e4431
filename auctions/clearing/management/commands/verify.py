from typing import Any

from django.core.management.base import BaseCommand, CommandError

from auctions.clearing.verification import verify
from auctions.rulebook.units import counted
from auctions.sequencer.errors import JournalError


class Command(BaseCommand):
    help = "Check the journal's hash chain, replay it, and compare it with the stored trades and positions."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            findings = verify()
        except JournalError as error:
            raise CommandError(error) from None
        if findings.problems:
            advice = "The journal is the truth: `crosshall rebuild` builds the registers from it again."
            raise CommandError("\n".join(["Verification failed.", *findings.problems, advice]))
        self.stdout.write(
            f"All agree: the journal up to entry {findings.entries:,}, {counted(findings.trades, 'trade')} "
            f"and {counted(findings.positions, 'open position')}."
        )
