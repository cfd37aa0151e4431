"""Grades the open runs from the journal."""

from django.db import transaction
from django.utils import timezone

from auctions.certification import runs
from auctions.certification.models import Run, Step
from auctions.certification.scripts import SCRIPTS
from auctions.certification.scripts.parts import Verdict, failed
from auctions.certification.witness import Sight, Witness
from auctions.rulebook.models import VenueSettings
from auctions.sequencer.stores import open_journal
from participants import certifications


class Examiner:
    """Remembers how far it has read for each run. A new one reads again from where each run began."""

    def __init__(self) -> None:
        self._witnesses: dict[int, Witness] = {}
        self._read_to: dict[int, int] = {}

    def grade(self, open_runs: list[Run]) -> dict[int, str]:
        """Bring the runs level with the journal, and give the current step of each that goes on."""
        sights = self._read(open_runs)
        current = {}
        for run in open_runs:
            if sights[run.pk]:
                _mark(run, sights[run.pk])
            step = run.current_step()
            if step is None:
                _award(run)
            elif timezone.now() - run.started_at >= runs.LONGEST_RUN:
                runs.abandon(run)
            else:
                current[run.pk] = step.key
        return current

    def _read(self, open_runs: list[Run]) -> dict[int, list[Sight]]:
        self._witnesses = {
            run.pk: self._witnesses.get(run.pk) or Witness(run.itm.code, run.symbol) for run in open_runs
        }
        self._read_to = {run.pk: self._read_to.get(run.pk, run.began_after) for run in open_runs}
        sights: dict[int, list[Sight]] = {run.pk: [] for run in open_runs}
        if not open_runs:
            return sights
        for record in open_journal().records(after=min(self._read_to.values())):
            for run in open_runs:
                if record.sequence > self._read_to[run.pk]:
                    self._read_to[run.pk] = record.sequence
                    sight = self._witnesses[run.pk].read(record)
                    if sight and record.sequence > run.graded_to:
                        sights[run.pk].append(sight)
        return sights


def verdicts(role: str, unpassed: list[str], sight: Sight) -> dict[str, Verdict]:
    """Steps pass in any order, but only the first that is still to do can fail."""
    given = {key: SCRIPTS[role].task(key).grade(sight) for key in unpassed}
    result = {key: verdict for key, verdict in given.items() if verdict and verdict.passed}
    for key in unpassed[:1]:
        if verdict := given[key]:
            result[key] = verdict
        elif sight.reject:
            result[key] = failed(f"Your command was refused ({sight.reject.reason}): {sight.reject.message}")
    return result


def _mark(run: Run, sights: list[Sight]) -> None:
    steps = {step.key: step for step in run.steps.all()}
    changed = {}
    for sight in sights:
        unpassed = [key for key, step in steps.items() if step.status != Step.Status.PASSED]
        for key, verdict in verdicts(run.role, unpassed, sight).items():
            step = changed[key] = steps[key]
            step.status = Step.Status.PASSED if verdict.passed else Step.Status.FAILED
            step.seen = verdict.seen
            step.evidence = [*verdict.also, sight.sequence]
    if changed:
        with transaction.atomic():
            Step.objects.bulk_update(changed.values(), ["status", "seen", "evidence"])
            Run.objects.filter(pk=run.pk).update(graded_to=sights[-1].sequence)


def _award(run: Run) -> None:
    # In this order, the engine knows of the pass before the run says so; a crash between only repeats it.
    certifications.record_pass(run.itm, run.role, valid_for=VenueSettings.current().certification_valid_for)
    runs.end(run, Run.Status.PASSED)
