"""Uses a venue for a little of everything, and packs its home, a backup, and what it said it held."""

import json
import shutil
import signal
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

import httpx
from websockets.sync.client import connect

from auctions.engine.events import AcceptResolved, RfcEnded, Trade
from auctions.engine.inputs import Define
from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.programs import FixProgram
from tests.support.flow import CONTROLS, Flow
from tests.support.market import Bench
from tests.support.server import WAIT_S, Server, wait_for

ENV = {"CROSSHALL_SECRET_KEY": "a key that is public, and serves only this fixture"}
ATTACHMENT = b"%PDF-1.7 a plan for quoting"
LISTS = ("fills", "positions", "cash", "products", "instruments", "lp-applications", "standing-responses")
SEED, INPUTS = 5, 1200
LIMITS = {
    "collar_percent": "25",
    "max_quantity": 500,
    "max_value": "40000",
    "queue_limit": 2,
    "member_queue_limit": 1,
}
# The random flow has the other products and members. These are used by hand, and have every control.
PRODUCT = {
    "code": "ALL",
    "tick": "1",
    "rfc": {"period_ms": 3000},
    "rcross": {"rfq_required": False, "pre_cross_ms": 5000, "cross_ms": 5000},
    "rfs": {"min_volume": 1, "last_look_ms": 1000},
    "controls": dict.fromkeys(CONTROLS, True) | LIMITS,
}
CLEARING = (
    "from venue.schedule.tasks import *; print(evening_clearing(days.today()), write_reports(days.today()))"
)


def client(server, itm):
    headers = {"Authorization": f"Bearer {server.keys[itm]}"}
    return httpx.Client(base_url=f"{server.url}/api/v1/", headers=headers, trust_env=False, timeout=WAIT_S)


def listed(rest, name):
    rows, url = [], f"{name}/"
    while url:
        page = rest.get(url).raise_for_status().json()
        rows, url = rows + page["results"], page.get("next")
    return rows


def order(member, side, price="100", quantity=1):
    terms = {"symbol": "JUN", "account": f"{member}00001", "side": side, "price": price, "quantity": quantity}
    return {"type": "order"} | terms


def write(archive):
    flow = Flow(SEED)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        server = Server(folder / "home", {"setup": _setup(flow)}, fix=True, env=ENV)
        journal = SqliteJournal(server.home)
        with server:
            attachment = _use_the_back_office(server)
        _trade_at_random(journal, flow)
        with server:
            _trade_by_hand(server, journal)
            _run(server, "shell", "-c", CLEARING)
            facts = {"api_keys": server.keys, "attachment": attachment, "lists": _lists(server)}
            _open_auctions(server)
            server.process.send_signal(signal.SIGTERM)
            assert server.process.wait(WAIT_S) == 0
        _run(server, "backup", folder / "venue.backup")
        (folder / "facts.json").write_text(json.dumps(facts | {"entries": journal.head()}))
        for stray in [*server.home.glob("*.log"), *server.home.glob("*.lock")]:
            stray.unlink()
        shutil.rmtree(server.home / "mail", ignore_errors=True)
        with tarfile.open(archive, "w:xz") as packed:
            packed.add(folder, ".")
        facilities = {event.facility for event in _events(journal, Trade)}
        print(f"Wrote {journal.head():,} entries, with trades in {', '.join(sorted(facilities))}.")


def _setup(flow):
    members = [
        {
            "code": code,
            "itms": [f"{code}A"],
            "accounts": [
                {"code": f"{code}00001", "type": "client"},
                {"code": f"{code}00002", "type": "house", "lp": code != "M5"},
            ],
        }
        for code in ("M5", "M6", "M7")
    ]
    instruments = [
        {"symbol": each, "product": "ALL", "kind": "future", "reference_price": "100"}
        for each in ("JUN", "DEC")
    ]
    added = {"products": [PRODUCT], "instruments": instruments, "members": members}
    return flow.setup | {part: flow.setup[part] + more for part, more in added.items()}


def _use_the_back_office(server):
    """Returns the address of an attachment."""
    terms = {"account": "M600002", "symbols": ["JUN"], "side": "sell", "limit_price": "90"}
    with client(server, "M6A") as rest:
        sizes = {"max_quantity": 5, "improve_ticks": 1, "daily_limit": 100}
        rest.post("standing-responses/", json=terms | sizes).raise_for_status()
    with client(server, "M5A") as rest:
        number = rest.post("lp-applications/", json={"account": "M500002"}).raise_for_status().json()["id"]
        path = f"lp-applications/{number}/attachments/"
        attached = rest.post(path, files={"file": ("plan.pdf", ATTACHMENT)}).raise_for_status()
        return f"{path}{attached.json()['id']}/"


def _trade_at_random(journal, flow):
    with closing(Bench(journal, now_ns=journal.checkpoint().time_ns)) as bench:
        for _ in range(INPUTS):
            gap_ms, item = flow.next_input(bench.engine.market)
            bench.wait(gap_ms)
            # The tables would know nothing of it.
            if not isinstance(item, Define):
                bench.ask(item)


def _trade_by_hand(server, journal):
    with closing(FixProgram("M7A", server.keys["M7A"], [("127.0.0.1", server.fix_port)])) as program:
        assert program.ask(id="by-fix", **order("M7", "buy", "95", 10))["type"] == "ack"
    for number, (member, command, reason) in enumerate(
        [
            ("M5", order("M5", "sell", "95"), None),
            ("M5", order("M5", "buy", "300"), "outside_collar"),
            ("M5", order("M5", "buy", "90", 501), "above_max_quantity"),
            ("M5", order("M5", "buy", "90", 500), "above_max_value"),
            ("M5", _rfc("M5"), None),
            ("M5", _rfc("M5"), None),
            ("M5", _rfc("M5"), "queue_full"),
        ]
    ):
        assert (answer := _send(server, member, command, f"h{number}")).get("reason") == reason, answer
    stream = _send(server, "M5", _stream(), "stream")["stream"]
    headers = {"Authorization": f"Bearer {server.keys['M6A']}"}
    with connect(
        f"{server.ws_url}?cancel_on_disconnect=true&grace_ms=0", additional_headers=headers, proxy=None
    ) as link:
        link.send(
            json.dumps(
                {"type": "rfs_quote", "id": "quote", "stream": stream, "account": "M600002", "ask": "100"}
            )
        )
        while json.loads(link.recv(WAIT_S))["type"] != "ack":
            pass
        _send(server, "M5", {"type": "rfs_accept", "stream": stream, "price": "100"}, "accept")
    wait_for(lambda: any(each.stream == stream for each in _events(journal, AcceptResolved)))
    wait_for(lambda: sum(each.symbol == "JUN" for each in _events(journal, RfcEnded)) == 2)


def _open_auctions(server):
    side = {"account": "M700001", "quantity": 5, "tif": "day"}
    sides = {"buy": side | {"id": "b"}, "sell": side | {"id": "s", "account": "M700002"}}
    cross = {"type": "rcross", "symbol": "DEC", "price": "100"} | sides
    for member, command in (("M5", _stream()), ("M7", cross), ("M5", _rfc("M5"))):
        assert (answer := _send(server, member, command, f"open-{command['type']}"))["type"] == "ack", answer


def _rfc(member):
    accounts = {"buy_account": f"{member}00001", "sell_account": f"{member}00002"}
    return {"type": "rfc", "symbol": "JUN", "price": "100", "quantity": 10} | accounts


def _stream():
    terms = {"symbol": "JUN", "account": "M500001", "quantity": 5, "direction": "buy", "duration_ms": None}
    return {"type": "rfs_open"} | terms


def _send(server, member, command, command_id):
    with client(server, f"{member}A") as rest:
        return rest.post("commands/", json=command | {"id": command_id}).json()


def _lists(server):
    lists = {}
    for itm in ("M1A", "M5A", "M6A"):
        with client(server, itm) as rest:
            lists[itm] = {name: listed(rest, name) for name in LISTS}
    return lists


def _events(journal, kind):
    return [event for entry in journal.entries() for event in entry.events if type(event) is kind]


def _run(server, *arguments):
    done = server.command(*arguments)
    assert done.returncode == 0, done.stderr
