import pytest

from auctions.sequencer.pacing import BURST, FIX_WEIGHT, MEMORY_S, PER_SECOND, Pacing

STEP_S = 1 / PER_SECOND


class Doors:
    def __init__(self):
        self.now_s = 0
        self.pacing = Pacing(lambda: self.now_s)

    def burst(self, member, commands, weight=1):
        """All at one moment. Returns the last one's wait."""
        return [self.pacing.count(member, weight) for _ in range(commands)][-1]


@pytest.fixture
def doors():
    return Doors()


def test_a_flood_that_holds_up_nobody_is_read_at_full_speed_and_owes_nothing(doors):
    assert doors.burst("M1", 10_000) == 0
    doors.burst("M2", 1)
    assert doors.burst("M1", 1) == pytest.approx(STEP_S)


def test_a_burst_goes_through_whole_and_only_what_follows_waits(doors):
    doors.burst("M2", 1)
    assert doors.burst("M1", BURST - 1) == 0
    assert doors.burst("M1", 11) == pytest.approx(10 * STEP_S)
    assert doors.burst("M2", 1) == 0


@pytest.mark.parametrize("weight", [1, FIX_WEIGHT])
def test_beside_a_trading_member_a_flood_is_read_at_the_steady_rate(doors, weight):
    read = 0
    while doors.now_s < 5 and read < 100_000:
        if read % 100 == 0:
            assert doors.burst("M2", 1) == 0
        doors.now_s += doors.burst("M1", 1, weight)
        read += 1
    assert read == pytest.approx((5 * PER_SECOND + BURST) / weight, abs=2)


def test_a_member_at_the_steady_rate_never_waits(doors):
    for _ in range(3 * PER_SECOND):
        doors.now_s += STEP_S
        assert doors.burst("M1", 1) == doors.burst("M2", 1) == 0


@pytest.mark.parametrize(("since_s", "waits"), [(MEMORY_S, True), (MEMORY_S + 0.001, False)])
def test_a_flood_gives_way_only_to_a_member_that_has_just_traded(doors, since_s, waits):
    doors.burst("M2", 1)
    doors.now_s += since_s
    assert (doors.burst("M1", 2 * BURST) > 0) == waits


@pytest.mark.parametrize(("since_s", "waits"), [(MEMORY_S, False), (MEMORY_S + 0.001, True)])
def test_a_flood_does_not_give_way_to_another_until_that_one_has_calmed_down(doors, since_s, waits):
    doors.burst("M2", 2 * BURST)
    doors.now_s += since_s
    doors.burst("M2", 1)
    assert (doors.burst("M1", 2 * BURST) > 0) == waits
