import shutil
from contextlib import ExitStack

import pytest

from tests.faults.drill import KILLS, OUTAGES, Drill
from tests.support.backends import postgresql_programs
from tests.support.needs import require


@pytest.mark.timeout(900)
def test_every_fault_once_with_clients_trading(tmp_path):
    require(postgresql_programs(), "PostgreSQL's server programs are not installed.")
    require(shutil.which("redis-server"), "Redis is not installed.")
    with ExitStack() as stack:
        drill = Drill(tmp_path, stack)
        for fault in (*KILLS, *OUTAGES):
            drill.round(fault)
        assert drill.verify().startswith("All agree")
