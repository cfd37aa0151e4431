"""Starting, retrying and reading a run. Shared by the portal and the API."""

from datetime import timedelta
from typing import Literal, cast

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from msgspec import Struct

from auctions.certification import market
from auctions.certification.models import Run, Step
from auctions.certification.scripts import SCRIPTS
from auctions.engine.answers import Reject
from auctions.engine.inputs import Define
from auctions.sequencer.gateway import current
from participants import certifications
from participants.access import Access
from participants.models import Itm, User

LONGEST_RUN = timedelta(hours=1)
RUNS_PER_DAY = 50

StepStatus = Literal["pending", "passed", "failed"]
RunStatus = Literal["running", "passed", "abandoned"]


class StepReport(Struct, frozen=True):
    """`evidence` counts the journal entries that the step was graded from."""

    key: str
    title: str
    instruction: str
    status: StepStatus
    seen: str
    evidence: int


class RunReport(Struct, frozen=True):
    id: int
    itm: str
    role: str
    status: RunStatus
    symbol: str
    summary: str
    steps: tuple[StepReport, ...]


def visible_to(access: Access) -> QuerySet[Run]:
    return Run.objects.filter(itm__in=access.visible_itms()).select_related("itm__member")


def listing(run: Run) -> Define:
    return Define(market.definitions(SCRIPTS[run.role].product, run.symbol, run.itm.member.code))


def start_run(itm: Itm, role: str, *, last_look: bool = True, user: User | None = None) -> Run:
    """Start a run, replacing the ITM's open run in that role. Its instrument is listed on return."""
    if role not in SCRIPTS:
        raise ValidationError(f"Choose one of these roles: {', '.join(SCRIPTS)}.")
    if itm.retired or itm.suspended or itm.member.suspended:
        raise ValidationError(f"{itm} is suspended or retired, so it cannot send the commands of a run.")
    gateway = current()
    run = _create(itm, role, last_look and role == "rfs_provider", user, gateway.health().sequence)
    answer = gateway.ask_sync(listing(run))
    if isinstance(answer, Reject):
        abandon(run)
        raise ValidationError(answer.message)
    return run


@transaction.atomic
def _create(itm: Itm, role: str, last_look: bool, user: User | None, sequence: int) -> Run:
    # This locks the certification's row, so two starts at once run one after the other.
    certifications.start(itm, role)
    if itm.runs.filter(started_at__gt=timezone.now() - timedelta(days=1)).count() >= RUNS_PER_DAY:
        raise ValidationError(f"{itm} has started {RUNS_PER_DAY} runs in a day, which is the limit.")
    for earlier in itm.runs.filter(role=role, status=Run.Status.RUNNING):
        end(earlier, Run.Status.ABANDONED)
    run = itm.runs.create(
        role=role, last_look=last_look, started_by=user.email if user else "", began_after=sequence
    )
    tasks = [task for task in SCRIPTS[role].tasks if last_look or not task.last_look_only]
    Step.objects.bulk_create(Step(run=run, key=task.key) for task in tasks)
    return run


def end(run: Run, status: Run.Status) -> bool:
    """End the run with `status`. Return False if it had already ended."""
    still_open = Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING)
    ended = still_open.update(status=status, ended_at=timezone.now())
    run.refresh_from_db()
    return bool(ended)


@transaction.atomic
def abandon(run: Run) -> None:
    if end(run, Run.Status.ABANDONED):
        certifications.stop(run.itm, run.role)


def retry_step(run: Run, key: str) -> None:
    """Clear a failure. Doing the step correctly passes it whether or not this was called."""
    if not run.running:
        raise ValidationError("This run has ended. Start a new one.")
    if key not in {step.key for step in run.steps.all()}:
        raise ValidationError("This run has no such step.")
    run.steps.filter(key=key, status=Step.Status.FAILED).update(
        status=Step.Status.PENDING, seen="", evidence=[]
    )


def describe(run: Run) -> RunReport:
    script = SCRIPTS[run.role]
    steps = []
    for step in run.steps.all():
        task = script.task(step.key)
        status = cast(StepStatus, step.status)
        steps.append(
            StepReport(task.key, task.title, task.instruction, status, step.seen, len(step.evidence))
        )
    return RunReport(
        run.pk, run.itm.code, run.role, cast(RunStatus, run.status), run.symbol, script.summary, tuple(steps)
    )
