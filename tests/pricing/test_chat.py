"""Reading brokers' lines, and writing trades back as lines."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from urllib.parse import parse_qsl, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auctions.engine.inputs import Submission
from auctions.engine.reference import Instrument, Leg, Product
from auctions.portal.chat.lines import WORDS, Expiry, Line, Unclear, read
from auctions.portal.chat.meaning import instrument_of, line_of
from auctions.pricing.listings import Listings
from auctions.rulebook.shapes import SHAPES
from tests.pricing.market import EXPIRY
from tests.support.people import client_for, make_user

DAYS = (date(2035, 3, 16), date(2035, 6, 8), date(2035, 6, 15), date(2036, 3, 21))
STRIKES = tuple(map(Decimal, ("1.125", "4600", "4800", "5000", "5200")))
LISTED = [Instrument(f"F{day:%y%m%d}", "FESX", "future", day) for day in DAYS] + [
    Instrument(f"{kind[0].upper()}{day:%y%m%d}-{strike}", "OESX", kind, day, strike)
    for kind in ("call", "put")
    for day in DAYS
    for strike in STRIKES
]
LISTED.append(Instrument("SECRET", "OESX", "call", date(2035, 9, 21), Decimal(1), members=("M3",)))
LISTINGS = Listings(
    {each.symbol: each for each in LISTED},
    {code: Product(code, "ESX", Decimal("0.1")) for code in ("FESX", "OESX")},
    date(2035, 1, 2),
)
EXAMPLE = "ESX Mar35 4800/5000 cs x500 @ 42.5 vs 4910 30d"


def meaning(text):
    return instrument_of(read(text), LISTINGS, "M1")


def test_a_brokers_line():
    line = read(EXAMPLE)
    assert (line.quantity, line.price, str(line)) == (500, Decimal("42.5"), EXAMPLE)
    hedge = Leg("F350316", -1, Decimal("0.3"), Decimal(4910))
    assert meaning(EXAMPLE).legs == (Leg("C350316-4800", 1), Leg("C350316-5000", -1), hedge)


@pytest.mark.parametrize(
    "text",
    [
        "esx MAR2035 4800/5000 call spread 500x at 42,5 ref 4910 30 delta",
        "  ESX\tx0.5k@42.50 16mar35 4800/5000cs 30d vs4910",
        "OESX Mar35 5000/4800 CS 500 lots @ 42.5 vs. 4910 +30d",
    ],
)
def test_other_ways_to_write_it(text):
    assert (meaning(text), read(text).quantity, read(text).price) == (meaning(EXAMPLE), 500, Decimal("42.5"))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("ESX Mar 4800c", ["16 Mar 2035", "21 Mar 2036"]),
        ("ESX Jun35 4800p", ["8 Jun 2035", "15 Jun 2035"]),
        ("ESX Sep35 4800p", ["16 Mar 2035", "8 Jun 2035", "15 Jun 2035", "21 Mar 2036"]),
        ("ESX Mar35 4800", ["Call", "Put", "Straddle", "Synthetic"]),
        ("ESX Mar35 4600/4800/5000 fly", ["Call butterfly", "Put butterfly"]),
        ("ESX Mar35 4800c @ 1,050", ["1050", "1.05"]),
        ("ESX Mar35 4800 straddle vs 4910 5d", ["The buyer sells it", "The buyer buys it"]),
        ("ESX Mar35 4800p vs 4910 +30d", ["The buyer buys it"]),
    ],
)
def test_it_asks_when_a_line_could_mean_two_things(text, labels):
    with pytest.raises(Unclear) as asked:
        meaning(text)
    assert list(asked.value.readings) == labels
    assert all(map(meaning, asked.value.readings.values()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ESX Mar35 4800c pls", "“pls” is not understood"),
        ("ESX Mar35 4800c x5 x6", "second time"),
        ("buy ESX Mar35 4800c sell", "second time"),
        ("ESX Mar35 4800c 42.5", "second time"),
        ("ESX Mar35 4900c", "No 4900 call"),
        ("ESX Mar35 4800 cs", "takes 2 strike"),
        ("ESX Mar35 4800c x0", "whole number"),
        ("ESX Mar35 4800c vs 4910", "needs both"),
        ("SECRET x5", "No instrument is listed"),
        ("x" * 201, "too long"),
    ],
)
def test_it_says_what_it_cannot_read(text, words):
    with pytest.raises(Unclear, match=words):
        meaning(text)


@st.composite
def strategies(draw):
    shape = draw(st.sampled_from([*WORDS, "volatility"]))
    days, strikes = (sorted(draw(st.permutations(each))[:4]) for each in (DAYS, STRIKES))
    by_terms, legs = {(each.kind, each.expiry, each.strike): each.symbol for each in LISTED}, []
    for leg in draw(st.sampled_from(SHAPES[shape].variants)).legs:
        symbol = by_terms[
            leg.kind, days[leg.expiry or 0], None if leg.kind == "future" else strikes[leg.strike]
        ]
        hedge = (Decimal(draw(st.integers(1, 1000))) / 1000, Decimal(4910)) if leg.hedge else ()
        legs.append(Leg(symbol, leg.ratio, *hedge))
    product = "FESX" if shape.startswith("futures") else "OESX"
    return Instrument("S", product, "strategy", shape=shape, legs=tuple(legs))


@settings(max_examples=200)
@given(
    st.one_of(st.sampled_from(LISTED[:-1]), strategies(), strategies()),
    st.sampled_from(["buy", "sell", ""]),
    st.integers(1, 10**6),
    st.decimals(-9999, 9999, places=3),
)
def test_any_trade_written_as_a_line_reads_back_the_same(instrument, side, quantity, price):
    line = read(str(line_of(instrument, LISTINGS, side=side, quantity=quantity, price=price)))
    found = instrument_of(line, LISTINGS, "M1")
    assert (line.side, line.quantity, line.price) == (side, quantity, price)
    assert (set(found.legs) or found) == (set(instrument.legs) or instrument)


ODDMENTS = "/ . , - @ x k v 1,050 0 99 fly c p fut roll buy jun 00jan ٣ \x00 F350316"
PIECES = [*EXAMPLE.split(), *ODDMENTS.split(), " ", " "]


@settings(max_examples=400)
@given(
    st.lists(st.one_of(st.sampled_from(PIECES), st.text(max_size=3)), max_size=10), st.sampled_from(["", " "])
)
def test_any_text_is_understood_or_questioned(pieces, gap):
    with suppress(Unclear):
        line = read(f"ESX {gap.join(pieces)}")
        assert read(str(line)) == line
        assert instrument_of(line, LISTINGS, "M1").product in LISTINGS.products


def test_the_box_fills_in_a_ticket_and_sends_nothing(desk, monkeypatch):
    monkeypatch.setattr("auctions.rulebook.strategies.wait_until_published", desk.venue.publish)
    trader, month = client_for(make_user("M1")), Expiry(EXPIRY.month, EXPIRY.year)
    line = {"line": f"sell xyz {month} 100c x500 @ 30v vs 100 50d"}
    assert "F at 100" in trader.get("/trade/chat/", line).text
    assert "<b>" not in trader.get("/trade/chat/", {"line": "<b>"}).text
    address = trader.post("/trade/chat/", line).url
    query = dict(parse_qsl(urlsplit(address).query))
    assert desk.venue.engine.market.instruments[query.pop("symbol")].shape == "volatility"
    assert query == {"ticket": "rfc", "side": "sell", "quantity": "500", "price": "30v"}
    assert 'name="quantity" value="500"' in trader.get(address).text
    assert not any(isinstance(entry.input, Submission) for entry in desk.venue.journal.entries())

    desk.trade("P90", "2.00")
    copied = Line("OPT", "buy", (month,), (Decimal(90),), "put", quantity=10, price=Decimal(2))
    assert f'data-copy-text="{copied}"' in trader.get("/blotters/fills/").text
