import pytest

from tests.portal.market import Market
from tests.support.people import client_for, make_user


@pytest.fixture
def market(db, venue):
    return Market(venue)


@pytest.fixture
def signed_in(market):
    return lambda member="M1", role="trader", **options: client_for(make_user(member, role, **options))
