from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from auctions.engine.reference import Leg
from auctions.rulebook import strategies
from auctions.rulebook.models import Change, Instrument, Product
from auctions.rulebook.shapes import SHAPES
from auctions.rulebook.strategies import create_strategy
from tests.rulebook.market import order, reason
from tests.rulebook.staff import errors_on, page_of

EXPIRIES = {"a": "2090-03-17", "b": "2090-06-16", "c": "2090-09-15"}

# A leg is its ratio, then call, put or future, its strike from 1 (lowest) to 4, and its expiry from a.
EXAMPLES = {
    "call_spread": "1:C1a -1:C2a",
    "put_spread": "1:P2a -1:P1a",
    "calendar": "-1:C1a 1:C1b",
    "diagonal": "-1:P2a 1:P1b",
    "straddle": "1:C2a 1:P2a",
    "strangle": "1:P1a 1:C3a",
    "guts": "1:C1a 1:P3a",
    "butterfly": "1:P1a -2:P2a 1:P3a",
    "iron_butterfly": "-1:P1a 1:P2a 1:C2a -1:C3a",
    "condor": "1:C1a -1:C2a -1:C3a 1:C4a",
    "iron_condor": "-1:P1a 1:P2a 1:C3a -1:C4a",
    "ratio_spread": "-1:C1a 2:C2a",
    "ladder": "1:P3a -1:P2a -1:P1a",
    "box": "1:C1a -1:P1a 1:P2a -1:C2a",
    "combo": "1:P1a -1:C2a",
    "synthetic": "1:C1a -1:P1a",
    "jelly_roll": "-1:C1a 1:P1a 1:C1b -1:P1b",
    "straddle_calendar": "-1:C1a -1:P1a 1:C1b 1:P1b",
    "strip": "1:C1a 1:C1b 1:C1c",
    "spread_versus_put": "1:C2a -1:C3a -1:P1a",
    "spread_versus_call": "1:P3a -1:P2a -1:C4a",
    "volatility": "1:C1a -1:Fa:0.35:80000",
    "futures_calendar": "-1:Fa 1:Fb",
    "futures_butterfly": "1:Fa -2:Fb 1:Fc",
}


def legs(text):
    parts = (leg.split(":") for leg in text.split())
    return [Leg(symbol, int(ratio), *map(Decimal, hedge)) for ratio, symbol, *hedge in parts]


@pytest.fixture(autouse=True)
def chain(stored):
    options, futures = (Product.objects.get(code=code) for code in ("OPT", "FUT"))
    listed = []
    for letter, expiry in EXPIRIES.items():
        listed.append(Instrument(symbol=f"F{letter}", product=futures, kind="future", expiry=expiry))
        listed += [
            Instrument(
                symbol=f"{kind[0].upper()}{rank}{letter}",
                product=options,
                kind=kind,
                expiry=expiry,
                strike=50 * rank,
            )
            for kind in ("call", "put")
            for rank in range(1, 5)
        ]
    Instrument.objects.bulk_create(listed)


def test_every_shape_is_recognised_and_listed_once_whatever_the_order_of_its_legs():
    assert EXAMPLES.keys() == SHAPES.keys()
    for shape, text in EXAMPLES.items():
        strategy, created = create_strategy(None, legs(text), member="M1")
        assert (strategy.shape, created) == (shape, True)
        assert create_strategy(shape, legs(text)[::-1], member="M2") == (strategy, False)


@pytest.mark.parametrize(
    ("shape", "text", "message"),
    [
        (None, "1:C1a", "2 to 8 legs"),
        (None, "1:C1a -1:NONE", "No instrument is trading as 'NONE'"),
        (None, "1:C1a -1:C1a", "given twice"),
        (None, "-1:C1a 1:C2a", "seller's side"),
        (None, "2:C1a -2:C2a", "do not make a recognised shape"),
        (None, "0:C1a 1:C2a", "do not make a recognised shape"),
        (None, "1:C1a -1:Fa", "in one product"),
        ("call_spread", "1:C1a -1:C2b 1:P1a", "do not make that shape"),
        ("straddle", "1:P1a 1:C2a", "another shape: strangle"),
        ("wedge", "1:C1a -1:C2a", "not a recognised shape"),
        ("volatility", "1:C1a 1:Fa:0.35:80000", "do not make that shape"),
        ("volatility", "1:C1a -1:Fa:35:80000", "write 35% as 0.35"),
        ("volatility", "1:C1a -1:Fa:0.35", "both a delta and a fixed price"),
        ("volatility", "1:C1a -1:Fa:0.35:80000.5", "multiple of its tick"),
        ("volatility", "1:C1a -1:P1a:0.35:1", "Only a future"),
    ],
)
def test_wrong_legs_get_a_sentence(shape, text, message):
    with pytest.raises(ValidationError) as refused:
        create_strategy(shape, legs(text))
    assert message in refused.value.messages[0]
    assert not Instrument.objects.filter(kind="strategy").exists()


def test_volatility_trades_differ_by_delta_and_price_but_not_by_spelling():
    hedges = ("0.35:80000", "0.350:80000.0", "0.35:80001", "0.4:80000")
    made = [create_strategy(None, legs(f"1:C1a -1:Fa:{hedge}")) for hedge in hedges]
    assert [created for _, created in made] == [True, False, True, True]
    assert len({strategy.symbol for strategy, _ in made}) == 3


def test_a_member_cannot_build_on_an_instrument_that_it_may_not_see():
    Instrument.objects.filter(symbol="Fa").update(members=("M1",))
    with pytest.raises(ValidationError, match="No instrument is trading"):
        create_strategy(None, legs("-1:Fa 1:Fb"), member="M2")
    assert create_strategy(None, legs("-1:Fa 1:Fb"), member="M1")[0].members == ("M1",)


def test_the_daily_limit_spares_reuse_and_other_members(monkeypatch):
    monkeypatch.setattr(strategies, "DAILY_LIMIT", 1)
    create_strategy(None, legs("-1:Fa 1:Fb"), member="M1")
    with pytest.raises(ValidationError, match="new strategies a day"):
        create_strategy(None, legs("-1:Fa 1:Fc"), member="M1")
    assert not create_strategy(None, legs("-1:Fa 1:Fb"), member="M1")[1]
    assert create_strategy(None, legs("-1:Fa 1:Fc"), member="M2")[1]


def test_staff_list_a_strategy_that_trades_and_retire_it_for_good(market, operator):
    page = page_of("strategy", "add")
    typed = {"_confirm": "", "reason": "For the roll.", "legs-symbol": ["MAR", "JUN", ""]}
    assert "seller's side" in errors_on(operator.review(page, **typed, **{"legs-ratio": ["1", "-1"]}))["legs"]
    typed["legs-ratio"] = ["-1", "+1"]
    listed = operator.review(page, **typed)
    assert operator.review(page, **typed).url == listed.url
    assert Change.objects.get().reason == "For the roll."
    market.publish()
    assert reason(order(market, "-5", "FUT-FCAL-MAR90-JUN90")) is None

    operator.change(listed.url, status="retired")
    market.publish()
    assert reason(order(market, "-5", "FUT-FCAL-MAR90-JUN90")) == "unknown_symbol"
    assert "withdrawn by the exchange" in errors_on(operator.review(page, **typed))["legs"]


def test_a_futures_strip_asks_for_a_later_expiry_for_each_leg():
    futures = [variant for variant in SHAPES["strip"].variants if variant.legs[0].kind == "future"]
    assert [[leg.expiry for leg in variant.legs] for variant in futures] == [[*range(n)] for n in range(3, 9)]
