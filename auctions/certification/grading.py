"""Grades the open runs from the journal."""

from django.db import transaction
from django.utils import timezone

from auctions.certification import runs
from auctions.certification.models import Run, Step
from auctions.certification.observations import Observation, RunObserver
from auctions.certification.scripts import SCRIPTS
from auctions.certification.scripts.parts import Verdict, failed
from auctions.rulebook.models import VenueSettings
from auctions.sequencer.stores import open_journal
from participants import certifications


class Grader:
    """Grades runs from the journal. After a restart it reads again from each run's start."""

    def __init__(self) -> None:
        self._observers: dict[int, RunObserver] = {}
        self._read_to: dict[int, int] = {}

    def grade(self, open_runs: list[Run]) -> dict[int, str]:
        """Grade the new journal entries, and return the current step of each unfinished run."""
        observations = self._read(open_runs)
        current = {}
        for run in open_runs:
            if observations[run.pk]:
                _mark(run, observations[run.pk])
            step = run.current_step()
            if step is None:
                _award(run)
            elif timezone.now() - run.started_at >= runs.LONGEST_RUN:
                runs.abandon(run)
            else:
                current[run.pk] = step.key
        return current

    def _read(self, open_runs: list[Run]) -> dict[int, list[Observation]]:
        self._observers = {
            run.pk: self._observers.get(run.pk) or RunObserver(run.itm.code, run.symbol) for run in open_runs
        }
        self._read_to = {run.pk: self._read_to.get(run.pk, run.began_after) for run in open_runs}
        observations: dict[int, list[Observation]] = {run.pk: [] for run in open_runs}
        if not open_runs:
            return observations
        for record in open_journal().records(after=min(self._read_to.values())):
            for run in open_runs:
                if record.sequence > self._read_to[run.pk]:
                    self._read_to[run.pk] = record.sequence
                    sight = self._observers[run.pk].read(record)
                    if sight and record.sequence > run.graded_to:
                        observations[run.pk].append(sight)
        return observations


Examiner = Grader  # The name in 1.0.0.


def verdicts(role: str, unpassed: list[str], sight: Observation) -> dict[str, Verdict]:
    """Steps pass in any order, but only the first that is still to do can fail."""
    given = {key: SCRIPTS[role].task(key).grade(sight) for key in unpassed}
    result = {key: verdict for key, verdict in given.items() if verdict and verdict.passed}
    for key in unpassed[:1]:
        if verdict := given[key]:
            result[key] = verdict
        elif sight.reject:
            result[key] = failed(f"Your command was refused ({sight.reject.reason}): {sight.reject.message}")
    return result


def _mark(run: Run, observations: list[Observation]) -> None:
    steps = {step.key: step for step in run.steps.all()}
    changed = {}
    for sight in observations:
        unpassed = [key for key, step in steps.items() if step.status != Step.Status.PASSED]
        for key, verdict in verdicts(run.role, unpassed, sight).items():
            step = changed[key] = steps[key]
            step.status = Step.Status.PASSED if verdict.passed else Step.Status.FAILED
            step.seen = verdict.seen
            step.evidence = [*verdict.also, sight.sequence]
    if changed:
        with transaction.atomic():
            Step.objects.bulk_update(changed.values(), ["status", "seen", "evidence"])
            Run.objects.filter(pk=run.pk).update(graded_to=observations[-1].sequence)


def _award(run: Run) -> None:
    # In this order, the engine knows of the pass before the run says so; a crash between only repeats it.
    certifications.record_pass(run.itm, run.role, valid_for=VenueSettings.current().certification_valid_for)
    runs.end(run, Run.Status.PASSED)
