import shutil
from contextlib import ExitStack

import psycopg
import pytest

from tests.faults.drill import KILLS, OUTAGES, Drill
from tests.support.backends import postgresql_programs
from tests.support.needs import require
from tests.support.server import wait_for


def job_that_was_missed(database_url):
    """Beat must find it overdue, and a worker must get it from a Redis that has been wiped."""
    task = ["crosshall.expire_instruments"]
    with psycopg.connect(database_url, autocommit=True) as database:
        database.execute("DELETE FROM clearing_jobrun")
        overdue = "UPDATE django_celery_beat_periodictask SET last_run_at = now() - interval '2 days'"
        database.execute(f"{overdue} WHERE task = %s", task)
        database.execute("UPDATE django_celery_beat_periodictasks SET last_update = now()")
        finished = "SELECT status FROM clearing_jobrun WHERE task = %s AND finished_at IS NOT NULL"
        return wait_for(lambda: database.execute(finished, task).fetchone(), "the job to run")[0]


@pytest.mark.timeout(900)
def test_every_fault_once_with_clients_trading(tmp_path):
    require(postgresql_programs(), "PostgreSQL's server programs are not installed.")
    require(shutil.which("redis-server"), "Redis is not installed.")
    with ExitStack() as stack:
        drill = Drill(tmp_path, stack)
        for fault in (*KILLS, *OUTAGES):
            drill.round(fault)
        assert job_that_was_missed(drill.database_url) == "succeeded"
        assert drill.verify().startswith("All agree")
