import pytest

from tests.support.backends import postgres, redis_server  # noqa: F401
from tests.support.market import Bench


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def database_url(postgres):  # noqa: F811
    return postgres.url(postgres.new_database())
