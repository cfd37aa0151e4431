import pytest

from tests.portal.browser.floor import SCENARIO, Floor, Program
from tests.support.browser import chromium
from tests.support.portal import Workstation
from tests.support.server import Server


@pytest.fixture(scope="package")
def floor(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("floor"), SCENARIO) as server:
        yield Floor(server)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def person(browser, floor):
    """Signs in the administrator of a new member, or of the one given."""

    def person(member=None, **options):
        member = member or floor.member()
        workstation = Workstation(browser.visitor(floor.server.url, session=floor.cookies[member], **options))
        workstation.member = member
        return workstation

    yield person
    browser.close_visitors()
    faults, browser.faults[:] = list(browser.faults), []
    assert faults == []
    assert "Traceback" not in floor.server.log


@pytest.fixture
def program(floor):
    started = []

    def program(member=None):
        started.append(Program(floor.server, member or floor.member()))
        return started[-1]

    yield program
    for each in started:
        each.close()
