"""What one part of a member is kept from knowing of another."""

from auctions.feeds import messages as m
from auctions.feeds.routing import messages_for
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from tests.engine.floor import Floor, account

CLIENT, HOUSE = (account("M2c"),), (account("M2"),)


def known(floor, accounts):
    """The kinds of message that a viewer was sent, and those in its snapshot."""
    viewer = Viewer("M2", accounts)
    sent = {type(each) for each in messages_for(viewer, floor.market, floor.events)}
    return sent, {type(each) for each in View(floor.market, viewer, 0).auctions()}


def test_an_authorisation_is_known_only_to_those_who_have_its_sender_s_accounts():
    floor = Floor(rcross={"rfq_required": True})
    floor.send("M2", "rfq", symbol="X", side="cross", envelope={"accounts": HOUSE})
    knows = ({m.RfqNotice, m.CrossAuthorised}, {m.CrossAuthorised})
    assert [known(floor, accounts) for accounts in (HOUSE, None, CLIENT)] == [
        knows,
        knows,
        ({m.RfqNotice}, set()),
    ]
    floor.at(5000).cross(buyer="M2", seller="M2")
    assert [m.CrossAuthorisationUsed in known(floor, accounts)[0] for accounts in (HOUSE, CLIENT)] == [
        True,
        False,
    ]


def test_a_wall_keeps_a_client_s_stream_from_whoever_can_reach_the_house():
    floor = Floor()
    floor.open("M2c")
    floor.quote("M3", ask="1.00")
    assert m.RfsBest in known(floor, None)[1]

    floor.change(floor.market.members["M2"], walled=True)
    for accounts in (None, HOUSE, CLIENT + HOUSE):
        envelope = {"accounts": accounts}
        assert known(floor, accounts) == ({m.RfsOpened}, {m.RfsOpened})
        assert floor.accept("0.01", who="M2", envelope=envelope) == "unknown_stream"
        assert floor.open("M2c", envelope=envelope) == "unknown_account"
    assert known(floor, CLIENT)[1] == {m.RfsRequested, m.RfsBest}
    assert floor.accept("1.00", who="M2", envelope={"accounts": CLIENT}) == "ok"
    assert floor.open("M2") == "ok"
