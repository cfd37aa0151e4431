import pytest

from auctions.certification.agent import Agent
from tests.certification.candidate import Candidate
from tests.support.people import make_member


@pytest.fixture
def member(transactional_db, venue):
    """It has no certification, no LP status and no collateral."""
    member = make_member("M1", certified=False)
    make_member("M2", lp=True)
    venue.publish()
    return member


@pytest.fixture
def start(member, venue):
    """Begins a run, and gives the program that is to pass it."""
    agent = Agent(venue.gateway)
    return lambda role, itm="M1A", **options: Candidate(venue, agent, itm, role, **options)
