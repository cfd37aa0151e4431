import pytest

from tests.clearing.market import SETUP, Market


@pytest.fixture
def unlisted(db, settings, tmp_path):
    """A venue with no reference data."""
    settings.HOME = tmp_path
    venue = Market()
    yield venue
    venue.close()


@pytest.fixture
def market(unlisted):
    unlisted.load(SETUP)
    return unlisted
