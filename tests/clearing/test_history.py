"""History stands, whatever staff do later; and `verify` notices if it has not."""

from decimal import Decimal
from zipfile import ZipFile

import pytest
from msgspec.structs import replace

from auctions.clearing import runs
from auctions.clearing.reports import archive
from auctions.clearing.verification import verify
from auctions.engine.reference import Instrument, Leg
from participants import retirement
from participants.models import Account
from tests.clearing.market import (
    CLIENT,
    LP2,
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    change,
    expire,
    import_price,
    positions,
)
from tests.support.people import client_for, make_staff


def cancel_in_console(trade):
    staff, page = client_for(make_staff("Market operations")), "/console/operations/cancel-trade/"
    offered = staff.get(f"{page}?code={trade}").text
    return offered, staff.post(page, {"code": trade, "reason": "An error"}, follow=True).text


@pytest.mark.parametrize("symbol", ["NEAR", "CAL"])
@pytest.mark.parametrize("when", [at(TUESDAY, 23), at(WEDNESDAY, 9)], ids=["expiry day", "next day"])
def test_a_trade_stands_once_its_contract_or_a_leg_has_been_closed(market, symbol, when):
    market.define(Instrument("CAL", "FUT", "strategy", legs=(Leg("FAR", 1), Leg("NEAR", -1))))
    market.trade(CLIENT, LP2, symbol, "5", 1)
    import_price("NEAR", TUESDAY, "100")
    market.advance_to(at(TUESDAY, 22))
    runs.clear("evening")
    expire(market)
    market.advance_to(when)
    held = positions()
    offered, answer = cancel_in_console("T1")
    assert ("its trades stand" in offered, "Cancel trade T1" in offered) == (True, False)
    assert "its trades stand" in answer
    assert (positions(), verify().problems) == (held, [])
    assert "NEAR" not in {symbol for _, symbol in held}


def test_a_retired_accounts_trade_is_cancelled_only_once_it_is_reopened(market):
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    market.trade(LP2, CLIENT, "FAR", "101", 1)
    retirement.retire(Account.objects.get(code=CLIENT), author="someone")
    market.publish()
    assert all(f"{CLIENT} is retired" in page for page in cancel_in_console("T1"))
    assert positions() == {}

    change(market, Account, {"code": CLIENT}, retired=False)
    assert "Trade T1 is cancelled" in cancel_in_console("T1")[1]
    assert positions() == {(CLIENT, "FAR"): -1, (LP2, "FAR"): 1}


@pytest.fixture
def archived(market):
    market.trade(CLIENT, LP2, "FAR", "100", 2)
    market.trade(CLIENT, LP2, "C160", "1.00", 2)
    import_price("FAR", MONDAY, "103")
    market.advance_to(at(TUESDAY, 9))
    archive.archive_due()
    market.publish()
    assert verify().problems == []
    return archive.archive_folder() / "exchange" / "handoff_20350305.zip"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("cash.csv", b",60,", b",61,"),
        ("contracts.csv", b",10,RUB", b",20,RUB"),
        ("prices.csv", b",103,", b",104,"),
    ],
)
def test_verify_compares_each_day_with_its_hand_off_file(archived, name, old, new):
    with ZipFile(archived) as handoff:
        parts = {each: handoff.read(each) for each in handoff.namelist()}
    with ZipFile(archived, "w") as handoff:
        for each, content in (parts | {name: parts[name].replace(old, new)}).items():
            handoff.writestr(each, content)
    assert verify().problems == [
        f"{archived.name} does not agree with the runs of {MONDAY}: they differ in {name}."
    ]
    archived.write_bytes(b"not a zip")
    assert "cannot be read" in verify().problems[0]
    archived.unlink()
    assert verify().problems == []


@pytest.mark.parametrize(
    ("code", "terms", "complaint"),
    [
        ("FUT", {"multiplier": Decimal(20)}, "changed the multiplier of FUT, which revalued FAR."),
        ("OPT", {"currency": "USD"}, "changed the currency of OPT, which revalued C160."),
        ("C160", {"strike": Decimal(1)}, "changed the strike of C160, which revalued C160."),
        ("C170", {"strike": Decimal(1)}, None),
        ("TOY", {"multiplier": Decimal(20)}, None),
    ],
)
def test_verify_notices_a_change_of_terms_that_got_past_the_rulebook(
    market, archived, code, terms, complaint
):
    listed = market.engine.market.products | market.engine.market.instruments
    market.define(replace(listed[code], **terms))
    problems = verify().problems
    assert complaint in "\n".join(problems) if complaint else problems == []
