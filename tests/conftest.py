import os
import time
from pathlib import Path

import pytest

from tests.support.venue import DAY_S, venue  # noqa: F401

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LONGEST_TEST_S = 150


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_protocol():
    """A real server starts a new day at midnight UTC, and "today" changes. In CI no test straddles that."""
    if os.environ.get("CI") and (left_s := -time.time() % DAY_S) < LONGEST_TEST_S:
        time.sleep(left_s + 1)
    return (yield)


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data, which is read in place and never copied into the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("The outside data is not beside this checkout.")
    return SHARED_DATA
