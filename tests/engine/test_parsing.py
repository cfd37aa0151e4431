import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auctions.engine.answers import Reject
from auctions.engine.commands import Order
from auctions.engine.inputs import Submission
from auctions.engine.parsing import COMMAND_TYPES, parse_command, parse_frame
from tests.engine.floor import Floor

ORDER = {
    "type": "order",
    "id": "a",
    "symbol": "X",
    "account": "M100002",
    "side": "buy",
    "price": "1.05",
    "quantity": 5,
}


def test_a_frame_becomes_a_command_and_a_null_is_an_absent_field():
    assert parse_frame(json.dumps(ORDER | {"tif": None})) == Order(
        "a", "X", "M100002", "buy", Decimal("1.05"), 5
    )


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"type": "trade"}, "type", "one of: order, amend"),
        ({"type": ["order"]}, "type", "one of: order, amend"),
        ({"symbol": None}, "symbol", "is required"),
        ({"symbol": "X" * 65}, "symbol", "1 to 64 printable"),
        ({"symbol": "X\x00"}, "symbol", "1 to 64 printable"),
        ({"symbol": 7}, "symbol", "must be text"),
        ({"side": "BUY"}, "side", "buy or sell"),
        ({"tif": "gtc"}, "tif", "day or fak"),
        ({"tiff": "fak"}, "tiff", "not part of order"),
        ({"quantity": "5"}, "quantity", "a whole number"),
        ({"quantity": True}, "quantity", "a whole number"),
        *(
            ({"price": price}, "price", "a decimal in a string")
            for price in (1.05, 1, "NaN", "1e3", "1,05", " 1", "1_0", "١", "", "1" * 13, "1.000000001", "1\n")
        ),
        ({"legs": [[[["deep"]]]]}, "legs[0][0]", "nested more than 3"),
        ({"legs": [{}] * 41}, "legs", "more than 40"),
    ],
)
def test_a_malformed_command_names_the_field_and_what_to_change(change, field, words):
    reject = parse_command(ORDER | change)
    assert (reject.id, reject.reason, reject.field) == ("a", "malformed", field)
    assert words in reject.message


@pytest.mark.parametrize(
    "command",
    [{"type": "amend", "target": "a"}, {"type": "rfs_quote", "stream": 1, "account": "M200002", "bid": None}],
)
def test_a_command_that_would_do_nothing_is_malformed(command):
    assert parse_command({"id": "b", **command}).reason == "malformed"


@pytest.mark.parametrize(
    "frame",
    [
        "",
        "{",
        "[]",
        "null",
        b"\xff",
        '{"id": 5}',
        '{"id": "\\ud800"}',
        "\ud800",
        "[" * 60_000,
        " " * 70_000,
        "9" * 9000,
    ],
    ids=lambda frame: repr(frame[:12]),
)
def test_a_frame_that_cannot_be_read_is_rejected_with_no_id(frame):
    reject = parse_frame(frame)
    assert (reject.id, reject.reason) == (None, "malformed")


FIELDS = sorted({name for kind in COMMAND_TYPES.values() for name in kind.__struct_fields__})
LIKELY = st.sampled_from(
    ["X", "XY", "M100002", "buy", "both", "bid", "1.00", "999999999999.99", 1, 10, 10**12]
)
VALUES = st.recursive(
    LIKELY | st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(FIELDS), inner, max_size=4),
    max_leaves=6,
)


@settings(max_examples=600)
@given(st.data(), st.sampled_from(list(COMMAND_TYPES)))
def test_nothing_that_a_member_sends_raises(data, kind):
    fields = {name: data.draw(LIKELY | VALUES) for name in COMMAND_TYPES[kind].__struct_fields__}
    parsed = parse_command({"type": kind, **fields})
    if isinstance(parsed, Reject):
        assert parsed.reason in ("malformed", "bad_quantity") and parsed.message.endswith(".")
    else:
        floor = Floor()
        floor.apply(Submission("M1A", parsed))
        assert floor.answer.id == parsed.id
