"""Two days through all three mechanisms, turned by the scheduled jobs. Every figure is worked out here.

A future's lot is 10 RUB a point, and an option's 100 EUR. M4 is an LP that never quotes.
"""

from collections import defaultdict
from decimal import Decimal

from auctions.clearing import follower
from auctions.clearing.models import CashFlow, JobRun
from auctions.clearing.reports import archive
from auctions.clearing.verification import verify
from auctions.engine.answers import Reject
from tests.clearing.market import (
    CLIENT,
    HOUSE,
    LP2,
    LP3,
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    cash,
    import_price,
    positions,
    prices,
    report,
    unzipped,
)
from venue.celery import app
from venue.schedule import tasks  # noqa: F401

MEMBERS = ("M1", "M2", "M3", "M4")
SIDES = {"buy_account": CLIENT, "sell_account": HOUSE}


def run_job(market, when, name):
    market.advance_to(when)
    if name == "expire_instruments":
        # The first pass withdraws the instrument, and here no relay runs to tell the engine meanwhile.
        app.tasks[f"crosshall.{name}"].delay()
        market.publish()
    app.tasks[f"crosshall.{name}"].delay()
    market.publish()
    assert JobRun.objects.latest("id").status == "succeeded", JobRun.objects.latest("id").result


def monday_morning(market):
    market.order(LP3, "sell", "NEAR", "100", 4, id="o1")
    market.order(LP2, "buy", "NEAR", "100", 4, id="o2")

    # RFC: the client buys 30 at 0.90 in step A. The house has no better buyer, so 70 cross at 1.00.
    market.advance_to(at(MONDAY, 10))
    market.do("M1", "rfc", id="r1", symbol="C160", price="1.00", quantity=100, **SIDES)
    market.do(
        LP2, "rfc_response", id="p1", symbol="C160", account=LP2, side="sell", price="0.90", quantity=30
    )

    # R-Cross: 20 cross in full at 102, the book being empty.
    market.advance_to(at(MONDAY, 10, 30))
    market.do("M1", "rfq", symbol="NEAR", side="cross")
    market.advance(5000)
    buy, sell = (
        {"id": "xb", "account": CLIENT, "quantity": 20},
        {"id": "xs", "account": HOUSE, "quantity": 20},
    )
    market.do("M1", "rcross", symbol="NEAR", price="102", buy=buy, sell=sell)

    # RFS: M3 is best but declines, and M2 confirms 50 at 110, which must not become the settlement price.
    market.advance_to(at(MONDAY, 11))
    stream = market.request(CLIENT, "NEAR", 50, id="ask1")
    market.quote(LP2, stream, id="q2", ask="110")
    market.quote(LP3, stream, id="q3", ask="109")
    market.do("M1", "rfs_accept", stream=stream, price="109")
    market.do(LP3, "rfs_decline", stream=stream, account=LP3)
    market.advance(1000)
    market.do("M1", "rfs_accept", stream=stream, price="110")
    market.do(LP2, "rfs_confirm", stream=stream, account=LP2)


def play(market):
    monday_morning(market)
    run_job(market, at(MONDAY, 12), "intraday_clearing")
    # The later trades, at 102 and 1.00, were between M1's own accounts.
    assert prices(MONDAY) == {"NEAR": ("100", "last_trade"), "C160": ("0.90", "last_trade")}

    market.advance_to(at(MONDAY, 15))
    legs = [
        {"symbol": "C160", "price": "1.10", "quantity": 10},
        {"symbol": "C170", "price": "0.70", "quantity": 10},
    ]
    market.do("M1", "rfc", id="r2", symbol="SPREAD", price="0.40", quantity=10, legs=legs, **SIDES)
    import_price("NEAR", MONDAY, "105")
    run_job(market, at(MONDAY, 22), "evening_clearing")
    run_job(market, at(MONDAY, 22, 10), "expire_instruments")
    run_job(market, at(MONDAY, 22, 20), "write_reports")
    held_overnight = positions()
    run_job(market, at(TUESDAY, 0, 5), "close_day")

    # NEAR's last day. It trades only in a stream, where the client sells 30 at 120, so it stays at 105.
    market.advance_to(at(TUESDAY, 10))
    stream = market.request(CLIENT, "NEAR", 30, id="ask2", direction="both", auto_confirm=True)
    market.quote(LP3, stream, id="q4", bid="120", ask="125")
    market.do("M1", "rfs_accept", stream=stream, price="120", side="sell")
    run_job(market, at(TUESDAY, 12), "intraday_clearing")
    assert prices(TUESDAY)["NEAR"] == ("105", "previous")

    import_price("NEAR", TUESDAY, "103.5")
    run_job(market, at(TUESDAY, 22), "evening_clearing")
    run_job(market, at(TUESDAY, 22, 10), "expire_instruments")
    late = market.send("M2A", type="order", symbol="NEAR", account=LP2, side="buy", price="100", quantity=1)
    assert isinstance(late, Reject)
    run_job(market, at(TUESDAY, 22, 20), "write_reports")
    run_job(market, at(WEDNESDAY, 0, 5), "close_day")
    return held_overnight


OPTIONS = {
    (CLIENT, "C160"): 30 + 70 + 10,
    (CLIENT, "C170"): -10,
    (HOUSE, "C160"): -70 - 10,
    (HOUSE, "C170"): 10,
    (LP2, "C160"): -30,
}
FUTURES = {(CLIENT, "NEAR"): 20 + 50, (HOUSE, "NEAR"): -20, (LP2, "NEAR"): 4 - 50, (LP3, "NEAR"): -4}
CASH = {
    (MONDAY, "intraday"): {
        (CLIENT, "NEAR"): (20 * (100 - 102) + 50 * (100 - 110)) * 10,
        (HOUSE, "NEAR"): -20 * (100 - 102) * 10,
        (LP2, "NEAR"): -50 * (100 - 110) * 10,
        (CLIENT, "C160"): -(30 * 90 + 70 * 100),
        (HOUSE, "C160"): 70 * 100,
        (LP2, "C160"): 30 * 90,
    },
    (MONDAY, "evening"): {
        **{key: lots * (105 - 100) * 10 for key, lots in FUTURES.items()},
        (CLIENT, "C160"): -10 * 110,
        (CLIENT, "C170"): 10 * 70,
        (HOUSE, "C160"): 10 * 110,
        (HOUSE, "C170"): -10 * 70,
    },
    (TUESDAY, "intraday"): {(CLIENT, "NEAR"): -30 * (105 - 120) * 10, (LP3, "NEAR"): 30 * (105 - 120) * 10},
    # From 105 to 103.5 is 15 RUB a lot.
    (TUESDAY, "evening"): {
        (CLIENT, "NEAR"): -15 * (70 - 30),
        (HOUSE, "NEAR"): -15 * -20,
        (LP2, "NEAR"): -15 * -46,
        (LP3, "NEAR"): -15 * (-4 + 30),
    },
}

# Every row of every file, under its sheet's name. Each starts with its day and firm, which are left out here;
# a time is in UTC on that day. The accounts say whose file a row belongs in.
ROWS = {
    MONDAY: """
        requests  M100001,consumer,1,NEAR,50,buy,30000,0,no,@11:00:00,@11:00:01,M1A,ask1,traded
        requests  M201002,provider,1,NEAR,50,buy,30000,0,no,@11:00:00,@11:00:01,M2A,q2,
        requests  M301002,provider,1,NEAR,50,buy,30000,0,no,@11:00:00,@11:00:01,M3A,q3,
        ind04     M100001,consumer,Q1,1,NEAR,buy,110,50,no,@11:00:01,traded,,,rfs
        ind04     M201002,provider,Q1,1,NEAR,sell,110,50,no,@11:00:01,traded,M2A,q2,rfs
        indlink   M100001,S1,Q1,1,@11:00:01,NEAR,buy,110,50,M1A,ask1,executed,rfs
        indlink   M201002,S1,Q1,1,@11:00:01,NEAR,sell,110,50,M2A,q2,executed,rfs
        trades    M100001,@10:00:01,T2,rfc,1,C160,buy,0.90,30,M1A,r1,no,executed
        trades    M100001,@10:00:01,T3,rfc,1,C160,buy,1.00,70,M1A,r1,no,executed
        trades    M101002,@10:00:01,T3,rfc,1,C160,sell,1.00,70,M1A,r1,no,executed
        trades    M100001,@10:30:05,T4,rcross,1,NEAR,buy,102,20,M1A,xb,no,executed
        trades    M101002,@10:30:05,T4,rcross,1,NEAR,sell,102,20,M1A,xs,no,executed
        trades    M100001,@11:00:01,S1,rfs,1,NEAR,buy,110,50,M1A,ask1,no,executed
        trades    M100001,@15:00:01,T5,rfc,2,SPREAD,buy,0.40,10,M1A,r2,no,executed
        trades    M101002,@15:00:01,T5,rfc,2,SPREAD,sell,0.40,10,M1A,r2,no,executed
        trades    M201002,@09:00:00,T1,book,,NEAR,buy,100,4,M2A,o2,no,executed
        trades    M201002,@10:00:01,T2,rfc,1,C160,sell,0.90,30,M2A,p1,no,executed
        trades    M201002,@11:00:01,S1,rfs,1,NEAR,sell,110,50,M2A,q2,no,executed
        trades    M301002,@09:00:00,T1,book,,NEAR,sell,100,4,M3A,o1,no,executed
        contracts M100001,@10:00:01,C160,1,trade,T2,rfc,,buy,0.90,30,100,EUR
        contracts M100001,@10:00:01,C160,2,trade,T3,rfc,,buy,1.00,70,100,EUR
        contracts M101002,@10:00:01,C160,3,trade,T3,rfc,,sell,1.00,70,100,EUR
        contracts M100001,@10:30:05,NEAR,4,trade,T4,rcross,,buy,102,20,10,RUB
        contracts M101002,@10:30:05,NEAR,5,trade,T4,rcross,,sell,102,20,10,RUB
        contracts M100001,@11:00:01,NEAR,6,trade,S1,rfs,,buy,110,50,10,RUB
        contracts M100001,@15:00:01,C160,7,trade,T5,rfc,SPREAD,buy,1.10,10,100,EUR
        contracts M100001,@15:00:01,C170,8,trade,T5,rfc,SPREAD,sell,0.70,10,100,EUR
        contracts M101002,@15:00:01,C160,9,trade,T5,rfc,SPREAD,sell,1.10,10,100,EUR
        contracts M101002,@15:00:01,C170,10,trade,T5,rfc,SPREAD,buy,0.70,10,100,EUR
        contracts M201002,@09:00:00,NEAR,1,trade,T1,book,,buy,100,4,10,RUB
        contracts M201002,@10:00:01,C160,2,trade,T2,rfc,,sell,0.90,30,100,EUR
        contracts M201002,@11:00:01,NEAR,3,trade,S1,rfs,,sell,110,50,10,RUB
        contracts M301002,@09:00:00,NEAR,1,trade,T1,book,,sell,100,4,10,RUB
        positions M100001,C160,0,110,0,110,0.90
        positions M100001,C170,0,0,10,-10,
        positions M100001,NEAR,0,70,0,70,105
        positions M101002,C160,0,0,80,-80,0.90
        positions M101002,C170,0,10,0,10,
        positions M101002,NEAR,0,0,20,-20,105
        positions M201002,C160,0,0,30,-30,0.90
        positions M201002,NEAR,0,4,50,-46,105
        positions M301002,NEAR,0,0,4,-4,105
        cash      M100001,C160,intraday,premium,-9700,EUR
        cash      M100001,C160,evening,premium,-1100,EUR
        cash      M100001,C170,evening,premium,700,EUR
        cash      M100001,NEAR,intraday,variation_margin,-5400,RUB
        cash      M100001,NEAR,evening,variation_margin,3500,RUB
        cash      M101002,C160,intraday,premium,7000,EUR
        cash      M101002,C160,evening,premium,1100,EUR
        cash      M101002,C170,evening,premium,-700,EUR
        cash      M101002,NEAR,intraday,variation_margin,400,RUB
        cash      M101002,NEAR,evening,variation_margin,-1000,RUB
        cash      M201002,C160,intraday,premium,2700,EUR
        cash      M201002,NEAR,intraday,variation_margin,5000,RUB
        cash      M201002,NEAR,evening,variation_margin,-2300,RUB
        cash      M301002,NEAR,evening,variation_margin,-200,RUB
        penalties M301002,@11:00:00,declined,1,NEAR,1,
        penalties M301002,@11:01:00,decay,0,,,
    """,
    TUESDAY: """
        requests  M100001,consumer,2,NEAR,30,both,30000,0,yes,@10:00:00,@10:00:00,M1A,ask2,traded
        requests  M301002,provider,2,NEAR,30,both,30000,0,yes,@10:00:00,@10:00:00,M3A,q4,
        ind04     M100001,consumer,Q2,2,NEAR,sell,120,30,yes,@10:00:00,traded,,,rfs
        ind04     M301002,provider,Q2,2,NEAR,buy,120,30,yes,@10:00:00,traded,M3A,q4,rfs
        indlink   M100001,S2,Q2,2,@10:00:00,NEAR,sell,120,30,M1A,ask2,executed,rfs
        indlink   M301002,S2,Q2,2,@10:00:00,NEAR,buy,120,30,M3A,q4,executed,rfs
        trades    M100001,@10:00:00,S2,rfs,2,NEAR,sell,120,30,M1A,ask2,no,executed
        trades    M301002,@10:00:00,S2,rfs,2,NEAR,buy,120,30,M3A,q4,no,executed
        contracts M100001,@10:00:00,NEAR,11,trade,S2,rfs,,sell,120,30,10,RUB
        contracts M100001,@22:10:00,NEAR,12,expiry,,,,sell,103.5,40,10,RUB
        contracts M101002,@22:10:00,NEAR,13,expiry,,,,buy,103.5,20,10,RUB
        contracts M201002,@22:10:00,NEAR,4,expiry,,,,buy,103.5,46,10,RUB
        contracts M301002,@10:00:00,NEAR,2,trade,S2,rfs,,buy,120,30,10,RUB
        contracts M301002,@22:10:00,NEAR,3,expiry,,,,sell,103.5,26,10,RUB
        positions M100001,C160,110,0,0,110,0.90
        positions M100001,C170,-10,0,0,-10,
        positions M100001,NEAR,70,0,70,0,103.5
        positions M101002,C160,-80,0,0,-80,0.90
        positions M101002,C170,10,0,0,10,
        positions M101002,NEAR,-20,20,0,0,103.5
        positions M201002,C160,-30,0,0,-30,0.90
        positions M201002,NEAR,-46,46,0,0,103.5
        positions M301002,NEAR,-4,30,26,0,103.5
        cash      M100001,NEAR,intraday,variation_margin,4500,RUB
        cash      M100001,NEAR,evening,variation_margin,-600,RUB
        cash      M101002,NEAR,evening,variation_margin,300,RUB
        cash      M201002,NEAR,evening,variation_margin,690,RUB
        cash      M301002,NEAR,intraday,variation_margin,-4500,RUB
        cash      M301002,NEAR,evening,variation_margin,-390,RUB
    """,
}
CLIENTS = """
    clients M100001,,client,active,
    clients M101002,,house,active,
    clients M200001,,client,active,
    clients M201002,,house,active,LPM201002
    clients M300001,,client,active,
    clients M301002,,house,active,LPM301002
    clients M400001,,client,active,
    clients M401002,,house,active,LPM401002
"""


def expected_files(member, day):
    names = {
        **{sheet: f"{sheet}_{{firm}}.csv" for sheet in ("requests", "ind04", "indlink")},
        **{
            sheet: f"{sheet}_{member}.csv"
            for sheet in ("trades", "contracts", "positions", "cash", "penalties")
        },
        "clients": f"clients{member}00.csv",
    }
    files = {name.format(firm=member + firm): [] for name in names.values() for firm in ("00", "01")}
    for sheet, row in map(str.split, filter(str.strip, (ROWS[day] + CLIENTS).splitlines())):
        if row.startswith(member):
            cells = [f"{day}T{cell[1:]}.000Z" if cell[:1] == "@" else cell for cell in row.split(",")]
            files[names[sheet].format(firm=row[:4])].append(",".join([str(day), row[:4], *cells]))
    return files


def rows_of(files):
    return {name: text.splitlines()[1:] for name, text in files.items()}


def test_every_position_cash_amount_and_report_row(market):
    assert play(market) == OPTIONS | FUTURES
    assert positions() == OPTIONS
    assert prices(TUESDAY) == {"NEAR": ("103.5", "final"), "C160": ("0.90", "previous")}

    for (day, kind), amounts in CASH.items():
        assert cash(day=day, run__kind=kind) == amounts, (day, kind)
    totals = defaultdict(Decimal)
    for flow in CashFlow.objects.all():
        totals[flow.run_id, flow.currency] += flow.amount
    assert set(totals.values()) == {0}

    stored = {}
    for day in (MONDAY, TUESDAY):
        for member in MEMBERS:
            files = stored[member, day] = unzipped(archive.archive_folder() / member / f"IQS{day:%Y%m%d}.zip")
            assert rows_of(files) == expected_files(member, day)
            assert [other for other in MEMBERS if other in "".join(files.values())] == [member]

    follower.rebuild()
    assert verify().problems == []
    for (member, day), files in stored.items():
        accounts = (f"{member}00001", f"{member}01002")
        assert report(member, day, accounts) == files
