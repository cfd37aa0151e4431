import pytest

from auctions.tape import limits
from tests.clearing.market import Market
from tests.operator.market import SETUP, Program
from tests.support.people import make_staff_key


@pytest.fixture
def market(db, settings, tmp_path):
    settings.HOME = tmp_path
    limits.spending.clear()
    limits.answers.clear()
    venue = Market()
    venue.load(SETUP)
    yield venue
    venue.close()


@pytest.fixture
def api(market):
    """A key with every scope."""
    return Program(make_staff_key())
