from collections import Counter

import pytest

from tests.faults.simulation import FAULTS, Failure, run


def test_a_brief_run_meets_every_fault_and_mechanism_and_survives():
    tally = sum(map(run, range(4)), Counter())
    mechanisms = [f"trades_{facility}" for facility in ("book", "rfc", "rcross", "rfs")]
    expected = {*FAULTS, *mechanisms, "delayed", "repeated", "retried", "rule_changes", "feeds_compared"}
    assert expected <= set(tally)


def test_a_seed_always_runs_the_same_way():
    assert run(7, 1000) == run(7, 1000)


@pytest.mark.parametrize(
    ("plant", "finding"),
    [
        ("answer_before_commit", "acknowledged and lost"),
        ("forget_ids", "acted twice"),
        ("lose_a_position", "positions do not sum to zero"),
        ("drop_from_snapshot", r"snapshot \+ tail is not a full replay"),
        ("recover_in_silence", r"snapshot \+ events is not a fresh snapshot"),
    ],
)
def test_a_planted_fault_is_caught_and_the_seed_is_named(plant, finding):
    with pytest.raises(Failure, match=f"Seed 1 failed: .*{finding}"):
        run(1, plant=plant)
