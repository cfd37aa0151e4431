from pathlib import Path

import pytest

from tests.support.venue import venue  # noqa: F401

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data, which is read in place and never copied into the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("The outside data is not beside this checkout.")
    return SHARED_DATA
