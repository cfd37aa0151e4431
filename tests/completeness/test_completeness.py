"""Nothing can be forgotten in silence."""

import ast
from pathlib import Path

import pytest

from auctions.clearing.registers.entries import HANDLERS
from auctions.clearing.registers.facilities import REGISTERS
from auctions.engine import commands, core, events, inputs
from auctions.engine.facilities import FACILITIES
from auctions.engine.market import Market
from auctions.feeds import messages, routing
from auctions.feeds.explain import EXPLAINERS
from auctions.fix.facilities import FACILITIES as FIX_FACILITIES
from auctions.portal.facilities import PORTAL, TICKETS
from tests.completeness.gaps import gaps
from venue import narration
from venue.facilities import STAFF

ROOT = Path(__file__).parents[2]
# These are about one facility by their nature.
ABOUT_ONE_FACILITY = (
    "auctions/api/rest/orders.py",
    "auctions/api/rest/blocks.py",
    "auctions/clearing/block_scores.py",
    "auctions/certification/scripts/",
    "auctions/clearing/reports/blocks.py",
    "auctions/clearing/reports/moex.py",
    "auctions/feeds/explain/",
    "venue/console/findings/blocks.py",
    "venue/console/findings/detectors.py",
    "venue/console/surveillance.py",
)


def test_every_layer_knows_every_facility_command_event_message_and_deadline():
    found = gaps()
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("table", "key", "gap"),
    [
        (core.COMMANDS, commands.RfsClose, "RfsClose is missing from engine.core.COMMANDS"),
        (core.DEADLINES, "last_look", "last_look is missing from engine.core.DEADLINES"),
        (core.INSTRUCTIONS, inputs.Halt, "Halt is missing from engine.core.INSTRUCTIONS"),
        (routing.ROUTES, events.CrossRested, "CrossRested is missing from feeds.routing.ROUTES"),
        (EXPLAINERS, "rfs", "rfs is missing from feeds.explain.EXPLAINERS"),
        (REGISTERS, "rfc", "rfc is missing from clearing.registers.facilities.REGISTERS"),
        (HANDLERS, events.RfcEnded, "RfcEnded is missing from clearing.registers.entries.HANDLERS"),
        (STAFF, "rfs", "rfs is missing from venue.facilities.STAFF"),
        (narration.NARRATION, events.Trade, "Trade is missing from venue.narration.NARRATION"),
        (FIX_FACILITIES, "rfs", "RfsQuote is missing from FIX's commands"),
        (TICKETS, commands.Rfq, "Rfq is missing from portal.facilities.TICKETS"),
        (PORTAL["rfs"].cards, messages.RfsBest, "RfsBest is missing from its facility's cards"),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_an_entry_that_is_taken_out_is_named(table, key, gap):
    kept = dict(table)
    del table[key]
    try:
        assert [found for found in gaps() if found.startswith(gap)]
    finally:
        # In its old order, which the engine's hooks depend on.
        table.clear()
        table.update(kept)


def test_state_that_no_snapshot_holds_is_named(monkeypatch):
    monkeypatch.setattr(Market, "__slots__", (*Market.__slots__, "waiting_blocks"))
    assert [gap for gap in gaps() if gap.startswith("waiting_blocks is missing from engine.snapshots")]


def facility_tests(source):
    """The lines that compare a `facility` with a code, or filter by one."""
    for node in ast.walk(ast.parse(source)):
        compared = isinstance(node, ast.Compare) and "facility" in ast.unparse(node.left)
        if compared or (isinstance(node, ast.keyword) and (node.arg or "").startswith("facility")):
            constants = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
            if not FACILITIES.keys().isdisjoint(constants):
                yield node.lineno


def test_shared_code_never_tests_a_facilitys_code():
    assert list(facility_tests("a = t.facility != 'rfs'\nb = rows.exclude(facility='book')")) == [1, 2]
    found = [
        f"{name}:{line}"
        for package in ("auctions", "participants", "venue")
        for path in (ROOT / package).rglob("*.py")
        if path.stem not in FACILITIES and "migrations" not in path.parts
        if not (name := path.relative_to(ROOT).as_posix()).startswith(ABOUT_ONE_FACILITY)
        if "facility" in (source := path.read_text())
        for line in facility_tests(source)
    ]
    assert found == []
