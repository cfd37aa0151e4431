from typing import Any

from django.core.management.base import BaseCommand, CommandError

from auctions.clearing.verification import Stretch, verify
from auctions.rulebook.units import counted
from auctions.sequencer.errors import JournalError

# The exit status when the only fault is an entry that does not replay to its stored events.
OTHER_RULES = 3


class Command(BaseCommand):
    help = "Check the journal's hash chain, replay it, and compare it with the registers and the cash."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            findings = verify()
        except JournalError as error:
            raise CommandError(error) from None
        for warning in findings.warnings:
            self.stdout.write(f"Warning: {warning} An earlier release allowed that.")
        unreplayed = [_explained(stretch) for stretch in findings.unreplayed]
        if findings.problems:
            advice = "Where the registers differ, `crosshall rebuild` builds them from the journal again."
            raise CommandError("\n".join(["Verification failed.", *findings.problems, advice, *unreplayed]))
        checked = (
            f"the journal up to entry {findings.entries:,}, {counted(findings.trades, 'trade')} "
            f"and {counted(findings.positions, 'open position')}"
        )
        if unreplayed:
            sound = f"The hash chain is whole, and the registers agree with the stored events: {checked}."
            advice = (
                "Every entry that this or an earlier release wrote should replay. Unless a later release "
                "wrote it, the journal may have been rewritten: compare it with a backup."
            )
            raise CommandError("\n".join([sound, *unreplayed, advice]), returncode=OTHER_RULES)
        self.stdout.write(f"All agree: {checked}.")


def _explained(stretch: Stretch) -> str:
    said = f"Entry {stretch.first} does not replay to its stored events under its edition of the rules."
    if stretch.last is not None:
        return f"{said} The replay went on from the snapshot at entry {stretch.last}."
    return f"{said} No snapshot follows it, so this release cannot start."
