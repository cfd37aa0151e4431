"""Doors only translate: one scenario gives the same trades and rejections, whichever it goes through."""

import json
from contextlib import ExitStack

import pytest

from auctions.engine.events import Trade
from auctions.engine.inputs import Submission
from auctions.engine.scenario import read_scenario
from tests.interfaces import person, programs
from tests.interfaces.scenario import ITMS, SCENARIO, TRADES
from tests.support.browser import chromium
from tests.support.people import client_for, make_user
from venue.simulation.runner import Run


def trades_in(events):
    return [
        (each.symbol, each.quantity, str(each.price), each.buy.account, each.sell.account)
        for each in events
        if isinstance(each, Trade)
    ]


def play(venue, door, name):
    rejections = {}
    with ExitStack() as stack:
        senders = {itm: stack.enter_context(door(itm)) for itm in ITMS}
        for step in SCENARIO["steps"]:
            command = {field: value for field, value in step.items() if field not in ("at_ms", "itm")}
            if reason := senders[step["itm"]](command):
                rejections[step["id"]] = reason
        venue.advance(SCENARIO["until_ms"])
    entries = list(venue.journal.entries(0))
    assert rejections == {"off-tick": "off_tick"}
    assert trades_in(event for entry in entries for event in entry.events) == TRADES
    assert {entry.input.door for entry in entries if isinstance(entry.input, Submission)} == {name}
    assert not any(venue.engine.market.working.values())


def test_the_simulator():
    run = Run(read_scenario(json.dumps(SCENARIO).encode()))
    assert trades_in(event for *_, events in run.log for event in events) == TRADES


@pytest.mark.parametrize(
    ("door", "name"), [(programs.rest, "rest"), (programs.websocket, "ws"), (programs.fix, "fix")]
)
def test_a_program(site, venue, door, name):
    play(venue, lambda itm: door(site, itm), name)


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
def test_a_person_at_the_portal(site, venue):
    sessions = {itm: client_for(make_user(itm[:2], itms=[itm])).cookies["sessionid"].value for itm in ITMS}
    with chromium() as browser:
        play(venue, lambda itm: person.portal(site, browser, sessions[itm]), "portal")
        assert browser.faults == []
