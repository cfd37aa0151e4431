import pytest

from tests.pricing.market import Desk


@pytest.fixture
def desk(transactional_db, venue):
    return Desk(venue)
