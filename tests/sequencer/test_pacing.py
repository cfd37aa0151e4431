import pytest

from auctions.sequencer.pacing import BURST, FIX_WEIGHT, MEMORY_S, PER_SECOND, Pacing

STEP_S = 1 / PER_SECOND


class Members:
    def __init__(self):
        self.now_s = 0
        self.pacing = Pacing(lambda: self.now_s)

    def burst(self, member, commands, weight=1):
        """All at one moment. Returns the last one's wait."""
        return [self.pacing.count(member, weight) for _ in range(commands)][-1]


@pytest.fixture
def members():
    return Members()


def test_a_flood_that_holds_up_nobody_is_read_at_full_speed_and_owes_nothing(members):
    assert members.burst("M1", 10_000) == 0
    members.burst("M2", 1)
    assert members.burst("M1", 1) == pytest.approx(STEP_S)


def test_a_burst_goes_through_whole_and_only_what_follows_waits(members):
    members.burst("M2", 1)
    assert members.burst("M1", BURST - 1) == 0
    assert members.burst("M1", 11) == pytest.approx(10 * STEP_S)
    assert members.burst("M2", 1) == 0


@pytest.mark.parametrize("weight", [1, FIX_WEIGHT])
def test_beside_a_trading_member_a_flood_is_read_at_the_steady_rate(members, weight):
    read = 0
    while members.now_s < 5 and read < 100_000:
        if read % 100 == 0:
            assert members.burst("M2", 1) == 0
        members.now_s += members.burst("M1", 1, weight)
        read += 1
    assert read == pytest.approx((5 * PER_SECOND + BURST) / weight, abs=2)


def test_a_member_at_the_steady_rate_never_waits(members):
    for _ in range(3 * PER_SECOND):
        members.now_s += STEP_S
        assert members.burst("M1", 1) == members.burst("M2", 1) == 0


@pytest.mark.parametrize(("since_s", "waits"), [(MEMORY_S, True), (MEMORY_S + 0.001, False)])
def test_a_flood_gives_way_only_to_a_member_that_has_just_traded(members, since_s, waits):
    members.burst("M2", 1)
    members.now_s += since_s
    assert (members.burst("M1", 2 * BURST) > 0) == waits


@pytest.mark.parametrize(("since_s", "waits"), [(MEMORY_S, False), (MEMORY_S + 0.001, True)])
def test_a_flood_does_not_give_way_to_another_until_that_one_has_calmed_down(members, since_s, waits):
    members.burst("M2", 2 * BURST)
    members.now_s += since_s
    members.burst("M2", 1)
    assert (members.burst("M1", 2 * BURST) > 0) == waits
