"""Staff in Chromium, on a real server, while members trade."""

import copy
import json
from contextlib import ExitStack
from itertools import count

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.rulebook.market import SCENARIO
from tests.support.browser import accessibility_violations, chromium
from tests.support.server import WAIT_S, Server

SIGN_IN = """
from tests.support.people import client_for, make_staff
print(client_for(make_staff("Market operations")).cookies["sessionid"].value)
"""
_ids = count(1)


class Program:
    """A member's program on the trading socket."""

    def __init__(self, socket):
        self.socket, self.events = socket, []

    def send(self, kind, **fields):
        self.socket.send(json.dumps({"type": kind, "id": f"c{next(_ids)}"} | fields))
        return self.next("ack", "reject")

    def refusal(self, kind, **fields):
        return self.send(kind, **fields).get("reason")

    def next(self, *kinds):
        """The earliest frame of these types that has not been taken yet."""
        while not (found := [frame for frame in self.events if frame["type"] in kinds]):
            self.events.append(json.loads(self.socket.recv(WAIT_S)))
        self.events.remove(found[0])
        return found[0]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    scenario = copy.deepcopy(SCENARIO)
    options, futures = scenario["setup"]["products"]
    # Long enough to outlast the test on any machine.
    options["rfc"]["period_ms"] = [3_600_000, 3_600_000]
    futures["rfs"] = {"last_look_ms": 3_600_000, "durations_ms": [3_600_000]}
    with Server(tmp_path_factory.mktemp("rulebook"), scenario) as running:
        yield running


@pytest.fixture(scope="module")
def page(server):
    session = server.command("shell", "--no-imports", "-c", SIGN_IN).stdout.strip()
    with chromium() as browser:
        yield browser.visitor(server.url, session=session)
        assert browser.faults == []


@pytest.fixture
def programs(server):
    with ExitStack() as stack:
        headers = [{"Authorization": f"Bearer {server.keys[itm]}"} for itm in ("M1A", "M2A")]
        sockets = [
            connect(server.ws_url, additional_headers=each, proxy=None, max_queue=None) for each in headers
        ]
        yield [Program(stack.enter_context(socket)) for socket in sockets]


def edit(page, records, name=None):
    page.goto(f"/console/rulebook/{records}/")
    if name:
        page.locator("#result_list").get_by_role("link", name=name, exact=True).click()


def make_the_change(page, member, *said):
    page.get_by_role("button", name="Review the change").click()
    for words in said:
        expect(page.locator("#content")).to_contain_text(words)
    page.get_by_label("Reason").fill("Agreed by the market committee.")
    page.get_by_role("button", name="Make the change").click()
    expect(page.get_by_text("This is in force.")).to_be_visible()
    member.next("rules_changed")


def test_the_next_auction_obeys_each_change_and_a_running_one_keeps_its_values(server, page, programs):
    broker, provider = programs
    cross = {"price": "1.00", "quantity": 10, "buy_account": "M100001", "sell_account": "M100002"}
    request = {"symbol": "MAR", "account": "M100001", "direction": "buy", "duration_ms": 3_600_000}
    response = {"account": "M200002", "side": "sell", "price": "0.99", "quantity": 1}

    def declined(stream):
        """The provider's penalty, for a quote in that stream which it does not confirm."""
        assert provider.refusal("rfs_quote", stream=stream, account="M200002", ask="100") is None
        assert broker.refusal("rfs_accept", stream=stream, price="100") is None
        assert provider.refusal("rfs_decline", stream=stream, account="M200002") is None
        penalty = provider.next("penalty")
        return penalty["points"], list(penalty["timeouts_ms"])

    old_stream = broker.send("rfs_open", quantity=1500, **request)["stream"]
    old_rfc = broker.send("rfc", symbol="C100", **cross)["auction"]
    assert (
        broker.refusal("order", symbol="C110", account="M100001", side="buy", price="0.51", quantity=1)
        is None
    )

    edit(page, "minimumvolume", "Si")
    page.get_by_label("Minimum volume (lots)").fill("2,000")
    make_the_change(page, broker, "1,500 lots", "2,000 lots")
    edit(page, "product", "OPT")
    page.get_by_label("Response period").fill("300 ms")
    page.locator("[name=tick]").fill("0.05")
    make_the_change(
        page, broker, "60 min", "300 ms", "Of 1 order resting in OPT now, 1 would be off the new tick."
    )
    edit(page, "penaltytable")
    page.get_by_label("Level 1: Time-out").fill("20 min")
    page.get_by_label("Level 2: Time-out").fill("20 min")
    page.get_by_label("One point is removed every").fill("1 h")
    make_the_change(page, broker, "Levels 1 to 2: time-out of 20 min")

    # The window and the tick: the new RFC ends while the old one still takes prices on the old tick.
    assert broker.refusal("rfc", symbol="C110", **cross | {"price": "1.01"}) == "off_tick"
    new_rfc = broker.send("rfc", symbol="C110", **cross)["auction"]
    started = [broker.next("rfc_started")["period_range_ms"] for _ in range(2)]
    assert started == [[3_600_000, 3_600_000], [300, 300]]
    assert broker.next("rfc_ended")["auction"] == new_rfc
    assert provider.refusal("rfc_response", symbol="C100", auction=old_rfc, **response) is None

    # The minimum volume and the penalty: the old stream goes on, and an offence there has no time-out.
    assert broker.refusal("rfs_open", quantity=1999, **request) == "below_min_volume"
    new_stream = broker.send("rfs_open", quantity=2000, **request)["stream"]
    assert declined(old_stream) == (1, [])
    assert declined(new_stream) == (2, ["MAR"])
    assert provider.refusal("rfs_quote", stream=new_stream, account="M200002", ask="100") == "timed_out"

    # A graceful stop stores the live state. `verify` replays from the first entry, and must arrive at it.
    server.stop()
    verified = server.command("verify")
    snapshots = list(SqliteJournal(server.home).checkpoints())
    server.start()
    assert verified.returncode == 0, verified.stderr
    assert f"up to entry {snapshots[0].sequence}, 1 trade" in verified.stdout


def test_a_spreadsheet_is_previewed_and_imported_and_its_contract_trades(page, programs):
    content = "Листинг\nSymbol;Product;Kind;Expiry;Tick\nЗЕРНО-3.90;ЗЕРНО;Future;17.03.2090;0,25\n".encode(
        "cp1251"
    )
    page.goto("/console/rulebook/instrument/")
    page.get_by_role("link", name="Import", exact=True).click()
    page.locator("[name=file]").set_input_files(
        {"name": "listing.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("row", name="ЗЕРНО-3.90")).to_contain_text("2090-03-17")
    page.get_by_label("Reason").fill("A new contract.")
    page.get_by_role("button", name="Import all of it").click()
    expect(page.locator("#content").get_by_text("In force")).to_be_visible()
    while "ЗЕРНО" not in programs[0].next("rules_changed")["products"]:
        pass
    terms = {"symbol": "ЗЕРНО-3.90", "account": "M100001", "side": "buy", "price": "10.25", "quantity": 1}
    assert programs[0].refusal("order", **terms) is None


def test_a_grid_gains_and_loses_rows_and_a_facility_shows_its_values_when_on(page):
    edit(page, "product", "FUT")
    expect(page.get_by_label("Pickup (%)")).to_be_hidden()
    page.get_by_label("Request for Cross").check()
    page.get_by_label("Pickup (%)").fill("40")
    for number, price in enumerate(("1000", "5000"), 1):
        page.get_by_role("button", name="Add a band").click()
        page.get_by_label(f"Band {number}: From price").fill(price)
        page.get_by_label(f"Band {number}: Tick").fill("5")
    page.get_by_role("button", name="Band 1: Remove").click()
    page.get_by_role("button", name="Review the change").click()
    expect(page.get_by_role("row", name="Tick by price band")).to_contain_text("5 from 5,000")
    assert accessibility_violations(page) == []
    page.get_by_role("button", name="Back to the form").click()
    expect(page.get_by_label("Band 1: From price")).to_have_value("5000")
    expect(page.get_by_label("Pickup (%)")).to_have_value("40")
    assert accessibility_violations(page) == []
