"""Reference data on its way from the tables to the engine, and `load`."""

import json
from pathlib import Path

import pytest
from django.core.management import CommandError

from auctions.engine import definitions
from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.inputs import Define
from auctions.engine.reference import Leg
from auctions.engine.scenario import read_scenario
from auctions.rulebook import instruments, relay
from auctions.rulebook.models import Instrument, MinimumVolume, PenaltyTable, Product
from auctions.rulebook.strategies import create_strategy
from participants.models import Member
from participants.outbox import OutboxRow
from tests.rulebook.market import SCENARIO, order, reason
from tests.support.venue import publish_to

CASES = sorted((Path(__file__).parents[1] / "engine" / "cases").glob("*.json"))


def test_a_new_venue_starts_with_the_published_tables(db):
    assert dict(MinimumVolume.objects.values_list("underlying", "volume")) == {
        "Si": 1500, "RTS": 1000, "BR": 3000, "SBRF": 3000, "*": 500,
    }  # fmt: skip
    table = PenaltyTable.current()
    assert [level.cancel_quotes for level in table.levels] == [False] * 2 + [True] * 8
    assert [level.timeout_ms // 1000 for level in table.levels] == [0, 0, 0, 10, 1800, *[36_000] * 5]
    assert table.decay_ms == 60_000


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_load_gives_the_engine_what_simulate_would(crosshall, venue, case):
    setup = read_scenario(case.read_bytes()).setup
    keys = json.loads(crosshall("load", case, "--json"))["api_keys"]
    assert list(keys) == [itm for member in setup.members for itm in member.itms]
    venue.publish()
    simulated = Engine()
    simulated.apply(0, Define(tuple(setup.definitions())))
    assert definitions.all_definitions(venue.engine.market) == definitions.all_definitions(simulated.market)


def test_loading_again_keeps_the_market_and_the_earlier_keys(crosshall, venue, client, tmp_path):
    path = tmp_path / "scenario.json"
    path.write_text(json.dumps(SCENARIO), encoding="utf-16")
    keys = []
    for _ in range(2):
        keys.append(json.loads(crosshall("load", path, "--json"))["api_keys"]["M1A"])
        venue.publish()
        order(venue, "1.00")
    assert len(list(venue.engine.market.books["C100"].orders())) == 2
    for key in keys:
        assert client.get("/api/v1/fills/", headers={"Authorization": f"Bearer {key}"}).status_code == 200


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "Cannot read"),
        ("{", "Not JSON at line 1"),
        (
            json.dumps(SCENARIO).replace('"product": "FUT"', '"product": "X"'),
            "its product, X, is not defined",
        ),
    ],
    ids=["missing", "broken", "inconsistent"],
)
def test_a_bad_scenario_is_named_and_stores_nothing(crosshall, tmp_path, content, message):
    path = tmp_path / "scenario.json"
    if content:
        path.write_text(content)
    with pytest.raises(CommandError, match=message):
        crosshall("load", path)
    assert not Product.objects.exists()
    assert not Member.objects.exists()


def test_a_change_that_the_venue_did_not_take_is_sent_again(stored, venue):
    waiting = OutboxRow.objects.count()
    with pytest.raises(relay.NotPublished):
        publish_to(lambda define: Reject(None, "unavailable", "The venue is down."))
    assert OutboxRow.objects.count() == waiting
    venue.publish()
    assert reason(order(venue, "1.00")) is None
    assert not OutboxRow.objects.exists()


def test_a_batch_brings_whatever_it_refers_to(stored, venue, monkeypatch):
    monkeypatch.setattr(relay, "BATCH_ROWS", 1)
    spread, _ = create_strategy(None, [Leg("MAR", -1), Leg("JUN", 1)])
    venue.ask(relay.next_batch().define)
    assert venue.engine.market.instruments.keys() == {"MAR", "JUN", spread.symbol}


def test_a_strategy_goes_and_returns_with_its_legs_product(market):
    spread, _ = create_strategy(None, [Leg("MAR", -1), Leg("JUN", 1)])
    product = Product.objects.get(code="FUT")
    for product.retired, expected in ((True, "unknown_symbol"), (False, None)):
        product.save()
        market.publish()
        assert [reason(order(market, "1", symbol)) for symbol in ("MAR", spread.symbol)] == [expected] * 2


def test_expiry_takes_the_strategies_of_a_contract_with_it(market):
    spread, _ = create_strategy(None, [Leg("MAR", -1), Leg("JUN", 1)])
    market.publish()
    assert (instruments.expire(["MAR"]), instruments.expire(["MAR"])) == (2, 0)
    market.publish()
    assert reason(order(market, "1", spread.symbol)) == "unknown_symbol"
    assert Instrument.objects.get(symbol="JUN").is_active
