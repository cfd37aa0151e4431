"""Staff in Chromium, on a real server, while members trade."""

import copy
import json
from contextlib import ExitStack
from itertools import count

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.rulebook.market import FAR, NEAR, SCENARIO
from tests.rulebook.test_reading import workbook
from tests.support.browser import accessibility_violations, chromium
from tests.support.server import WAIT_S, Server

SIGN_IN = """
from tests.support.people import client_for, make_staff
for _ in range(2):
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
def staff(server):
    sessions = server.command("shell", "--no-imports", "-c", SIGN_IN).stdout.split()
    with chromium() as browser:
        yield [browser.visitor(server.url, session=session) for session in sessions]
        assert browser.faults == []


@pytest.fixture
def page(staff):
    return staff[0]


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


def fill(page, **values):
    for name, value in values.items():
        page.locator(f"[name={name}]").fill(value)


def search_for(page, field, text):
    page.locator(f"#id_{field} + .select2").click()
    page.keyboard.type(text)
    page.locator(".select2-results").get_by_role("option", name=text, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows(page, *said):
    for words in said:
        expect(page.locator("#main")).to_contain_text(words)


def confirm(page, *said, button="Make the change", outcome="This is in force."):
    shows(page, *said)
    page.get_by_label("Reason").fill("Agreed by the market committee.")
    press(page, button)
    shows(page, outcome)


def make_the_change(page, member, *said):
    press(page, "Review the change")
    confirm(page, *said)
    if member:
        member.next("rules_changed")


def upload(page, kind, name, content):
    page.goto(f"/console/rulebook/importjob/add/?kind={kind}")
    page.locator("[name=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
    press(page, "Preview")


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


def test_a_workbook_is_uploaded_and_its_columns_are_mapped_once(page):
    upload(
        page,
        "settlement-prices",
        "prices.xlsx",
        workbook(Prices=[["Symbol", "Run", "Settle"], ["JUN", NEAR, 0]]),
    )
    shows(page, "“Run” holds dates")
    assert accessibility_violations(page) == []
    page.locator("[name=column_day]").select_option(label="B: Run")
    page.get_by_label("Save this mapping as").fill("Broker")
    press(page, "Check it again")
    shows(page, "JUN would settle at 0")
    page.get_by_label("Prices of 0").select_option("keep")
    press(page, "Check it again")
    expect(page.get_by_role("row", name="B Run")).to_contain_text("day (as chosen)")
    confirm(page, f"Prices for {NEAR}", button="Import all of it", outcome="In force")

    upload(page, "settlement-prices", "more.csv", f"Symbol,Run,Settle\nJUN,{FAR},7\n".encode())
    shows(page, "by the saved mapping “Broker”", "1 added")
    edit(page, "importjob")
    press(page, "Forget Broker")
    shows(page, "no longer used")


def test_each_record_is_added_and_removed_by_its_form(page):
    edit(page, "calendar/add")
    fill(page, name="Paris", holidays="07.01.2035\n23.02.2035")
    page.locator("[name=timezone]").select_option("Europe/Paris")
    page.get_by_label("Monday:").fill("9:00-17:30")
    make_the_change(page, None, "Monday 09:00–17:30", "2035-01-07, 2035-02-23")

    edit(page, "product/add")
    page.locator("[name=preset][value=euronext_equity_option]").check()
    fill(page, code="NEW", underlying="Si", tick="0.05")
    make_the_change(page, None, "RFC tick", "0.05")

    edit(page, "instrument/add")
    fill(page, symbol="P90", expiry=NEAR, strike="90", underlying_symbol="jun")
    search_for(page, "product", "NEW")
    page.locator("[name=kind]").select_option("put")
    make_the_change(page, None, "JUN", NEAR)

    edit(page, "strategy/add")
    for number, (symbol, ratio) in enumerate((("mar", "-1"), ("JUN", "1")), 1):
        page.get_by_label(f"Leg {number}: Symbol").fill(symbol)
        page.get_by_label(f"Leg {number}: Ratio").fill(ratio)
    confirm(page, button="List it", outcome="FUT-FCAL-MAR90-JUN90 is now listed")
    page.locator("[name=status]").select_option("retired")
    make_the_change(page, None, "Positions are held in its legs")

    edit(page, "settlementprice/add")
    search_for(page, "instrument", "P90")
    fill(page, price="1,25")
    make_the_change(page, None, "1.25")

    edit(page, "minimumvolume/add")
    fill(page, underlying="Wheat", volume="10")
    make_the_change(page, None, "10 lots")

    edit(page, "collateral", "M100001")
    fill(page, collateral="1 000 000")
    make_the_change(page, None, "1,000,000")

    for records, name in (("settlementprice", "P90"), ("minimumvolume", "Wheat"), ("calendar", "Paris")):
        edit(page, records, name)
        page.get_by_role("link", name="Remove").click()
        confirm(page, "removed")


def test_a_conflict_is_shown_a_change_is_made_once_and_a_colleague_decides(staff):
    page, colleague = staff
    for each in staff:
        edit(each, "venuesettings")
    fill(colleague, certification_valid_days="100")
    make_the_change(colleague, None)
    fill(page, certification_valid_days="200")
    page.get_by_label("Second person's approval").check()
    press(page, "Add a rate")
    page.get_by_label("Rate 1: Currency").fill("rub")
    page.get_by_label("Rate 1: Worth").fill("0.01")
    press(page, "Review the change")
    shows(page, "This was changed from 365 to 100 after you opened the page.")
    make_the_change(page, None, "RUB 0.01")

    page.goto("/console/controls/")
    page.get_by_label("Price collar").uncheck()
    assert accessibility_violations(page) == []
    for _ in range(2):
        press(page, "Review turning them on")
        page.get_by_label("Reason").fill("Overdue.")
        page.get_by_role("button", name="Send for approval").dblclick()
        shows(page, "waits for a second person")
        page.get_by_label("Static collar").uncheck()
    colleague.goto("/console/rulebook/change/?status__exact=pending")
    waiting = colleague.get_by_role("link", name="Controls turned on")
    expect(waiting).to_have_count(2)
    waiting.first.click()
    colleague.get_by_label("Why it should not go ahead").fill("The first is enough.")
    press(colleague, "Reject")
    shows(colleague, "The change was rejected.")
    colleague.goto("/console/rulebook/change/?status__exact=pending")
    waiting.click()
    press(colleague, "Approve")
    shows(colleague, "This is in force.")
    page.reload()
    expect(page.locator("#content tbody th")).to_have_text(["Price collar"])
