import gc
import os
import random
import tempfile
import time

import pytest
from hypothesis import HealthCheck, settings

from tests.support import processes
from tests.support.outside import OUTSIDE_DATA
from tests.support.pacing import held_up  # noqa: F401
from tests.support.resetting import django_db_setup, pytest_runtest_setup  # noqa: F401
from tests.support.venue import DAY_S, venue  # noqa: F401
from tests.support.visiting import visit  # noqa: F401

LONGEST_TEST_S = 150

# The same examples on every run, however slow the machine.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


def pytest_configure(config):
    processes.use_fork_server()
    config.add_cleanup(processes.kill_all)
    if not hasattr(config, "workerinput"):
        shared = tempfile.TemporaryDirectory(prefix="crosshall-shared-")
        config.add_cleanup(shared.cleanup)
        os.environ["CROSSHALL_TEST_SHARED"] = shared.name
    gc.set_threshold(50_000)


def pytest_collection_finish():
    # What has been imported stays to the end, and collections that skip it are much shorter.
    gc.freeze()


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_protocol():
    """A real server starts a new day at midnight UTC, and "today" changes. In CI no test straddles that."""
    if os.environ.get("CI") and (left_s := -time.time() % DAY_S) < LONGEST_TEST_S:
        time.sleep(left_s + 1)
    return (yield)


@pytest.fixture(autouse=True)
def _seeded():
    random.seed(0)


@pytest.fixture(scope="session")
def outside_data():
    if not OUTSIDE_DATA.is_dir():
        pytest.skip("Set CROSSHALL_TEST_DATA to the folder of outside data.")
    return OUTSIDE_DATA
