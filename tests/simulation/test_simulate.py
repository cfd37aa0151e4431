import io
import json
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from tests.engine.test_cases import CASES

EXAMPLE = Path(__file__).parents[1] / "engine/cases/rfc-worked-example.json"


def simulate(*arguments):
    out = io.StringIO()
    call_command("simulate", *map(str, arguments), stdout=out)
    return out.getvalue()


def edited(tmp_path, edit):
    scenario = json.loads(EXAMPLE.read_text())
    edit(scenario)
    path = tmp_path / "scenario.json"
    path.write_text(json.dumps(scenario))
    return path


def test_it_prints_one_result_a_line_with_each_itms_feed():
    results = [json.loads(line) for line in simulate(EXAMPLE, EXAMPLE, "--json").splitlines()]
    assert len(results) == 2
    feeds = results[0]["feeds"]
    assert [each["type"] for each in feeds["M1A"][:3]] == ["snapshot", "ack", "order"]
    assert [each["type"] for each in feeds["M2B"]].count("fill") == 1
    assert "ack" not in [each["type"] for each in feeds["M2B"]]


def test_without_json_it_tells_each_step():
    account = simulate(*CASES)
    assert (
        "Step B, the client with responses at the cross price, buy side: 51 of at most 51, a share of 85"
        in account
    )
    assert "Trade T2: M100001 buys 48 C160 at 1.00 from M100002 (broker match guarantee)" in account
    assert (
        "M200002 is at penalty level 4 (declined)\n     4020 ms    Timed out in SEP until 14020 ms" in account
    )


def test_the_seed_decides_a_drawn_period(tmp_path):
    def ends_ms(seed):
        def edit(scenario):
            scenario["setup"]["products"][0]["rfc"] = {}
            scenario["seed"] = seed

        return json.loads(simulate(edited(tmp_path, edit), "--json"))["trades"][0]["at_ms"]

    ends = [ends_ms(seed) for seed in (1, 1, 2, 3)]
    assert ends[0] == ends[1] and len(set(ends)) == 3 and all(1000 <= end <= 2000 for end in ends)


def test_a_malformed_step_is_a_rejection_and_only_its_sender_hears(tmp_path):
    result = json.loads(simulate(edited(tmp_path, lambda s: s["steps"][1].update(price=0.9)), "--json"))
    assert result["rejections"] == [{"id": "c2", "reason": "malformed"}]
    assert [itm for itm, feed in result["feeds"].items() if any(m["type"] == "reject" for m in feed)] == [
        "M2A"
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "saved.json"
    path.write_text(EXAMPLE.read_text().replace("Member 1", "Société"), encoding=encoding, newline="\r\n")
    assert simulate(path, "--json") == simulate(EXAMPLE, "--json")


def product(**fields):
    return lambda scenario: scenario["setup"]["products"][0].update(fields)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda s: s.pop("setup"), "missing required field setup"),
        (product(tick="0"), "product OPT, tick: this must be above zero"),
        (product(tick="NaN"), "product OPT, tick: this must be a decimal"),
        (product(tick="1e999999"), "product OPT, tick: this must be a decimal"),
        (product(rfc={"pickup_percent": 101}), "pickup_percent: this must be from 0 to 100"),
        (product(rfc={"pickup": 10}), "pickup is not one of tick, min_volume"),
        (product(rfc={"period_ms": [2, 1]}), "give the smaller figure first"),
        (product(rfs={"last_look_ms": -1}), "last_look_ms: this must be zero or more"),
        (product(controls=["magic"]), "magic is not one of"),
        (lambda s: s["setup"]["instruments"][0].update(expiry="21/09/2035"), "expiry: Write a date as YYYY"),
        (lambda s: s["setup"]["instruments"][0].update(kind="CALL"), "lower case, do not include 'CALL'"),
        (product(code="ELSE"), "its product, OPT, is not defined"),
        (lambda s: s["setup"]["members"][1].update(code="M1"), "The member M1 is given twice"),
        (lambda s: s["steps"][2].update(at_ms=5), "Step 3: at_ms 5 is before"),
        (lambda s: s["steps"][0].update(itm="ZZ"), "Step 1: itm 'ZZ' is not one of"),
        (lambda s: s.update(until_ms=1), "until_ms is 1, before the last step"),
    ],
)
def test_a_bad_file_is_refused_with_where_and_why(tmp_path, edit, words):
    with pytest.raises(CommandError, match=words):
        simulate(edited(tmp_path, edit))


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "Not JSON at line 1"), (b"[" * 10**5, "nested far too deeply"), (None, "No such file")],
    ids=["empty", "deep", "absent"],
)
def test_an_unreadable_file_is_refused_before_anything_is_printed(tmp_path, content, words):
    path, out = tmp_path / "bad.json", io.StringIO()
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(CommandError, match=words):
        call_command("simulate", str(EXAMPLE), str(path), stdout=out)
    assert out.getvalue() == ""
