"""REST, the socket, FIX, the command line, the pages' addresses and constructors, against every release."""

import json
from functools import cache, reduce
from operator import getitem

import pytest

from tests.compatibility import differences, interfaces, releases

PARTS = ("rest", "socket", "fix", "commands", "routes", "constructors")
GONE = object()
FILLS = ("paths", "/api/v1/fills/", "get")
ORDER = ("$defs", "Order")
RFS_OPEN = "auctions.engine.commands.RfsOpen"

described = cache(interfaces.describe)


def released(release, part):
    return json.loads(releases.read(release, "interfaces.json"))[part]


@pytest.mark.parametrize("release", releases.RELEASES)
@pytest.mark.parametrize("part", PARTS)
def test_what_a_release_offered_is_still_offered(release, part):
    assert list(getattr(differences, part)(released(release, part), described()[part])) == []


def found_after(part, path, change):
    """The differences if 1.0.0's description were changed at `path`."""
    changed = released("1.0.0", part)
    parent = reduce(getitem, path[:-1], changed)
    if change is GONE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = change(parent[path[-1]]) if callable(change) else change
    return list(getattr(differences, part)(released("1.0.0", part), changed))


@pytest.mark.parametrize(
    ("part", "path", "change", "found"),
    [
        ("rest", FILLS, GONE, "GET /api/v1/fills/ is gone"),
        ("rest", (*FILLS, "parameters", 0), GONE, "parameters.query:"),
        ("rest", (*FILLS, "parameters", 0, "required"), True, "is now required"),
        ("rest", (*FILLS, "responses", "200"), GONE, "no longer answers 200"),
        ("rest", ("components", "schemas", "Instruction", "properties", "itm"), GONE, ".itm is gone"),
        (
            "rest",
            ("components", "schemas", "Stopped", "properties", "stopped", "type"),
            "string",
            "be integer",
        ),
        ("rest", ("components", "schemas", "Stopped", "required"), [], ".stopped may now be absent"),
        ("socket", (*ORDER, "required"), lambda names: [*names, "tif"], "(type=order).tif is now required"),
        ("socket", (*ORDER, "properties", "tif", "enum"), ["day"], ".tif can no longer be fak"),
        ("socket", (*ORDER, "properties", "tif", "default"), "fak", ".tif has another default"),
        ("socket", (*ORDER, "properties", "quantity", "maximum"), 5, "has a stricter maximum"),
        ("socket", ("$defs", "Event", "oneOf", 0), GONE, "ServerFrame can no longer be type="),
        (
            "socket",
            ("$defs", "Fill", "properties", "quantity", "type"),
            ["integer", "null"],
            "may now be null",
        ),
        ("fix", ("fields", "Price", "tag"), "9044", "Price is no longer tag 44"),
        ("fix", ("fields", "Side", "values", "1"), GONE, "Side has lost 1"),
        ("fix", ("messages", "NewOrderSingle (D)"), GONE, "NewOrderSingle (D) is gone"),
        ("fix", ("messages", "NewOrderSingle (D)", "/Price"), GONE, "/Price is gone"),
        ("fix", ("messages", "NewOrderSingle (D)", "/Memo"), True, "/Memo is now required"),
        ("commands", ("verify",), GONE, "verify is gone"),
        ("commands", ("serve", "--fix-port"), GONE, "serve --fix-port is gone"),
        ("commands", ("serve", "--role", "choices"), ["web"], "serve --role has changed"),
        ("commands", ("backup", "argument 1", "required"), True, "backup argument 1 is now required"),
        ("routes", (0,), GONE, "is gone"),
        (
            "constructors",
            (RFS_OPEN, "parameters"),
            lambda old: [*old, ["new", True, True]],
            "now requires new",
        ),
        (
            "constructors",
            (RFS_OPEN, "parameters"),
            lambda old: [["new", True, False], *old],
            "and takes (new,",
        ),
    ],
)
def test_a_break_is_found(part, path, change, found):
    assert any(found in line for line in found_after(part, path, change))


@pytest.mark.parametrize(
    ("part", "path", "change"),
    [
        ("rest", (*FILLS, "parameters"), lambda old: [*old, {"in": "query", "name": "new", "schema": {}}]),
        ("socket", (*ORDER, "properties", "tif", "enum"), lambda old: [*old, "gtc"]),
        ("socket", ("$defs", "Fill", "properties", "new"), {"type": "string"}),
        ("fix", ("messages", "NewOrderSingle (D)", "/Memo"), False),
        ("constructors", (RFS_OPEN, "parameters"), lambda old: [*old, ["new", True, False]]),
    ],
)
def test_an_addition_is_no_break(part, path, change):
    assert found_after(part, path, change) == []
