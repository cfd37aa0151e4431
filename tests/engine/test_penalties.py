import pytest

from auctions.engine.inputs import LiftPenalty, Tick
from auctions.engine.state import MS
from tests.engine.floor import Floor


def at_level(level, **options):
    """M2 has offended so often in stream 1, on X. Stream 2 is on X too, and stream 3 on Y."""
    floor = Floor(**options)
    for symbol in "XXY":
        floor.open(symbol=symbol, speed_bump_ms=3000)
    for _ in range(level):
        record = floor.market.penalties.get("M200002")
        floor.at(max([floor.now_ms, *(ns // MS for ns in record.timeouts_ns.values())]) if record else 0)
        floor.offend()
    return floor


@pytest.mark.parametrize(("level", "left"), [(2, ["M2 bid 0.10"]), (3, [])])
def test_from_level_3_the_accounts_quotes_in_that_instrument_go_speed_bump_or_not(level, left):
    floor = at_level(level - 1)
    for stream in (1, 2, 3):
        floor.quote("M2", stream=stream, bid="0.10")
    floor.quote("M2h", stream=2, bid="0.10")
    floor.offend()
    assert [floor.quotes(stream) for stream in (1, 2, 3)] == [left, [*left, "M2h bid 0.10"], ["M2 bid 0.10"]]


def test_a_penalty_leaves_a_quote_that_is_in_its_last_look():
    floor = at_level(3)
    floor.quote("M2", stream=2, ask="1.00")
    floor.accept("1.00", stream=2)
    floor.offend()
    assert floor.quote("M2", "rfs_confirm", 2) == "ok"
    assert floor.trades == ["last_look: M1c buys 10 at 1.00 from M2"]


@pytest.mark.parametrize(
    ("level", "timeout_ms"), [(4, 10_000), (5, 1_800_000), (6, 36_000_000), (10, 36_000_000)]
)
def test_a_time_out_bars_quotes_and_streams_in_that_instrument(level, timeout_ms):
    floor = at_level(level)
    ends_ms = floor.now_ms + timeout_ms
    assert floor.at(ends_ms - 1).quote("M2", stream=2, ask="1.00") == floor.open("M2") == "timed_out"
    elsewhere = [
        floor.quote("M2", stream=3, ask="1.00"),
        floor.quote("M2h", ask="1"),
        floor.order("M2", "buy", 1, "1"),
    ]
    assert set(elsewhere) == {"ok"}
    assert floor.at(ends_ms).quote("M2", stream=2, ask="1.00") == floor.open("M2") == "ok"


def test_points_stop_at_the_top_level():
    assert at_level(12).points == {"M2": 10}


def test_a_time_out_never_shortens_one_that_is_running():
    floor = at_level(0, penalties={"levels": [{"timeout_ms": 9000}, {"timeout_ms": 10}]})
    floor.quote("M2", stream=2, ask="1.00")
    floor.offend()
    floor.accept("1.00", stream=2)
    assert floor.at(8999).quote("M2", ask="1.00") == "timed_out"
    assert floor.points == {"M2": 2}


def test_a_point_goes_every_minute_from_the_last_offence():
    floor = at_level(1)
    floor.at(59_999).offend()
    assert [floor.at(ms).points for ms in (119_998, 119_999, 179_998, 179_999)] == [
        {"M2": 2},
        {"M2": 1},
        {"M2": 1},
        {},
    ]


def test_decay_waits_for_the_last_time_out_in_any_instrument():
    floor = at_level(0, penalties={"decay_ms": 100, "levels": [{"timeout_ms": 5000}, {}]})
    floor.offend()
    floor.at(1000).offend(stream=3)
    assert [floor.at(ms).points for ms in (5099, 5100)] == [{"M2": 2}, {"M2": 1}]


def test_staff_lift_a_penalty():
    floor = at_level(5)
    assert floor.apply(LiftPenalty("M200002", "staff", "our fault", points=2)) == "ok"
    assert (floor.points, floor.quote("M2", ask="1.00")) == ({"M2": 2}, "ok")
    assert floor.apply(LiftPenalty("M300002", "staff", "nothing to lift")) == "unknown_target"


@pytest.mark.parametrize(("outage_ms", "points"), [(100, {"M2": 1}), (101, {})])
def test_a_last_look_spoilt_by_an_outage_costs_no_point(outage_ms, points):
    floor = at_level(0)
    floor.quote("M2", ask="1.00")
    floor.at(100).accept("1.00")
    floor.now_ms = 5000
    floor.apply(Tick(outage_ms * MS))
    assert (floor.points, floor.quotes()) == (points, [])
