"""What the sequencer measures about itself."""

from prometheus_client import Counter, Histogram

SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)

COMMAND_LATENCY = Histogram(
    "crosshall_command_latency_seconds", "From reaching the sequencer to being durable", buckets=SECONDS
)
DEADLINE_LATENESS = Histogram(
    "crosshall_deadline_lateness_seconds", "From a deadline's time to its being applied", buckets=SECONDS
)
COMMIT_DURATION = Histogram("crosshall_commit_seconds", "One write of the journal", buckets=SECONDS)
WRITE_FAILURES = Counter("crosshall_journal_write_failures", "Failed writes, each of which stopped trading")
ENGINE_FAULTS = Counter("crosshall_engine_faults", "Inputs refused because the engine raised an error")
ENTRIES_PUT_BACK = Counter(
    "crosshall_journal_entries_put_back", "Entries written again after the database lost them"
)
CLOCK_STEPS = Counter("crosshall_clock_steps", "Jumps of the machine's clock")
UNRECORDED_REFUSALS = Counter("crosshall_unrecorded_refusals", "Refusals in a flood, left out of the journal")
