"""The certification runs that end when an ITM is retired."""

from functools import partial
from typing import Any

from auctions.certification import runs
from auctions.certification.models import Run
from participants.dependents import Dependent
from participants.models import Itm


def open_runs_of(record: Itm, **_: Any) -> list[Dependent]:
    return [
        Dependent("Certification run as", run.get_role_display(), "abandoned", partial(runs.abandon, run))
        for run in record.runs.filter(status=Run.Status.RUNNING)
    ]
