"""What can go wrong with a journal. Each message is written for the operator."""


class JournalError(Exception):
    pass


class JournalUnavailable(JournalError):
    """It cannot be read or written now. If `uncertain`, the write that failed may yet have been stored."""

    def __init__(self, cause: object, *, uncertain: bool = False) -> None:
        super().__init__(f"The journal is unavailable: {str(cause).strip()}")
        self.uncertain = uncertain


class JournalDamaged(JournalError):
    def __init__(self, sequence: int, fault: str) -> None:
        super().__init__(f"Journal entry {sequence} {fault}. Restore the journal from a backup.")
        self.sequence = sequence


class ReplayDiverged(JournalError):
    """These rules would not have done what was done. The past is never rewritten."""

    def __init__(self, sequence: int) -> None:
        super().__init__(
            f"Journal entry {sequence} does not replay to its stored events. If a rule has been corrected "
            "since, start the release that wrote it and stop it cleanly, so that it leaves a snapshot."
        )
        self.sequence = sequence


class FormatUnknown(JournalError):
    def __init__(self, what: str, found: object, known: int) -> None:
        super().__init__(f"The {what} has format {found}, and this release reads format {known}. Upgrade it.")
