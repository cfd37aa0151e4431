"""What can go wrong with a journal. Each message is written for the operator."""

from pathlib import Path


class JournalError(Exception):
    pass


class JournalUnavailable(JournalError):
    """It cannot be read or written now. If `uncertain`, the write that failed may yet have been stored."""

    def __init__(self, cause: object, *, uncertain: bool = False) -> None:
        super().__init__(f"The journal is unavailable: {str(cause).strip()}")
        self.uncertain = uncertain


class JournalBehind(JournalUnavailable):
    def __init__(self, head: int, published: int) -> None:
        super().__init__(
            f"it ends at entry {head}, but entry {published} has been published, so the database has lost "
            "commits. Trading waits until it has them again."
        )


class JournalForked(JournalError):
    def __init__(self, sequence: int, saved: Path | None) -> None:
        super().__init__(
            f"Journal entry {sequence} is not the one that this process published: the database lost "
            "commits, and a sequencer wrote on without them."
            + (f" What was lost is in {saved}." if saved else "")
        )


class JournalDamaged(JournalError):
    def __init__(self, sequence: int, fault: str) -> None:
        super().__init__(f"Journal entry {sequence} {fault}. Restore the journal from a backup.")
        self.sequence = sequence


class ReplayDiverged(JournalError):
    """Applied again under its own edition of the rules, an entry did not give its stored events."""

    def __init__(self, sequence: int) -> None:
        super().__init__(
            f"Journal entry {sequence} does not replay to its stored events. Either a later release wrote "
            "it, or it has been rewritten: compare the journal with a backup."
        )
        self.sequence = sequence


class FormatUnknown(JournalError):
    def __init__(self, what: str, found: object, known: int) -> None:
        super().__init__(
            f"The {what} has format {found}, and this release reads formats up to {known}. Upgrade it."
        )


def check_format(what: str, found: int, newest: int) -> None:
    """A release reads its own format and every earlier one."""
    if not 1 <= found <= newest:
        raise FormatUnknown(what, found, newest)
