"""The manual says what the API does."""

import re
from typing import get_args

from auctions.api.catalogue import catalogue
from auctions.api.codec import BODY_BYTES
from auctions.api.errors import STATUS_OF_REASON
from auctions.api.urls import ROUTES
from auctions.api.ws import frames, limits
from auctions.api.ws.options import MEANINGS, Options
from auctions.engine.answers import Reason
from auctions.engine.parsing import MAX_FRAME_BYTES, MAX_LEGS, MAX_TEXT
from auctions.engine.scenario import read_scenario
from auctions.rulebook.setups import store_setup
from auctions.sequencer import lease, pacing, throttle
from tests.api.clients import Rest
from tests.support.people import make_key
from tests.support.server import ROOT
from venue.server import listening, turns

REST = (ROOT / "docs" / "api.md").read_text()
SOCKET = (ROOT / "docs" / "api-websocket.md").read_text()


def test_it_names_every_route_with_its_methods():
    rows = re.findall(r"^\| `([a-z][\w/-]*/)` \| ([A-Z, ]+) \|", REST, re.MULTILINE)
    assert {re.sub(r"[A-Z]+", "X", route): methods for route, methods in rows} == {
        re.sub(r"<.*?>", "X", route): ", ".join(
            method.upper() for method in ("get", "post", "patch", "delete") if hasattr(view, method)
        )
        for route, view, _ in ROUTES
    }


def test_it_names_every_frame_and_option_with_its_fields():
    assert tuple(MEANINGS) == Options.__struct_fields__
    rows = [
        " | ".join(filter(None, [f"| `{item.name}`", item.meaning, ", ".join(item.fields)])) + " |"
        for _, items in catalogue()
        for item in items
    ]
    assert [row for row in rows if row not in SOCKET] == []


def test_it_names_every_reason_and_close_code():
    assert [reason for reason in (*get_args(Reason), *STATUS_OF_REASON) if f"`{reason}`" not in REST] == []
    assert all(f"| {code} |" in SOCKET for code in (frames.REVOKED, frames.SILENT, frames.TOO_SLOW))


def test_it_states_the_limits_in_force():
    for words in (
        f"{BODY_BYTES // 1024} KiB",
        f"{MAX_TEXT} printable",
        f"{MAX_LEGS} legs",
        f"plus {throttle.SPARE_PER_SECOND}:",
        f"{turns.AT_ONCE} at a time",
        f"{turns.WAITING:,} may wait",
    ):
        assert words in REST
    for words in (
        f"{MAX_FRAME_BYTES // 1024} KiB",
        f"{listening.MAX_FRAME_BYTES // 2**20} MiB",
        f"{limits.EXTRA_FRAMES:,} pings",
        f"{limits.COMMANDS_IN_FLIGHT} unanswered",
        f"{pacing.PER_SECOND:,} commands a second for a member, after a burst of {pacing.BURST}",
        f"within {pacing.MEMORY_S} s",
        f"{limits.BACKLOG_PAUSE_FRAMES:,} unread",
        f"{limits.BACKLOG_DROP_FRAMES:,} unread",
        f"nothing for {limits.STALL_S} s",
        f"every {limits.HEARTBEAT_S} s",
        f"{limits.RESUME_EVENTS:,} events",
        f"{limits.RESUME_S} s after",
        f"{limits.SOCKETS_PER_MEMBER:,} sockets",
        f"{limits.FEEDS_PER_MEMBER} different filters",
        f"{limits.FILTER_SYMBOLS} symbols",
        f"{limits.SNAPSHOT_PART_BYTES // 1024} KiB",
        f"{lease.SLACK_MS // 1000} s later",
    ):
        assert words in SOCKET


def test_its_small_venue_takes_its_first_order(db, venue):
    store_setup(read_scenario((ROOT / "docs" / "examples" / "venue.json").read_bytes()).setup)
    venue.publish()
    first_order = re.search(r"--json '(.*?)'", REST, re.DOTALL)[1]
    assert Rest(make_key("BRA")).post("commands/", first_order).json() == {"type": "ack", "id": "o1"}
