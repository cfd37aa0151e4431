import json
from pathlib import Path

import pytest

from auctions.engine.scenario import read_scenario
from venue.simulation.runner import Run, as_json

CASES = sorted((Path(__file__).parent / "cases").glob("*.json"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_published_example_gives_its_result(path):
    result = json.loads(as_json(Run(read_scenario(path.read_bytes())).result()))
    for trade in result["trades"]:
        trade.pop("legs", None)
    expect = json.loads(path.read_text())["expect"]
    assert {key: result[key] for key in expect} == expect
