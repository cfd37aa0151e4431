import pytest

from tests.console.floor import Floor
from tests.support.people import client_for, make_staff
from venue.console import roles


@pytest.fixture
def floor(db, venue):
    return Floor(venue)


@pytest.fixture
def console(db):
    return client_for(make_staff(roles.OPERATIONS, email="operator@venue.example"))
