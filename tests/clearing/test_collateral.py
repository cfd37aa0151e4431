"""Clearing's cash, deposits and withdrawals reach collateral once; margin calls; and the statement."""

from decimal import Decimal

import pytest
from django.test import Client

from auctions.clearing import alerts, bookings, follower, runs, transfers
from auctions.clearing.models import (
    CashFlow,
    ClearingRun,
    CollateralMovement,
    Holding,
    MarginCall,
    RunPrice,
    Transfer,
)
from auctions.clearing.verification import verify
from auctions.engine.answers import Reject
from auctions.rulebook.models import Instrument, VenueSettings
from auctions.sequencer import gateway
from participants import retirement
from participants.models import Account, Notification
from tests.clearing.market import (
    CLIENT,
    HOUSE,
    LP2,
    LP3,
    MONDAY,
    TUESDAY,
    at,
    change,
    import_price,
    records,
)
from tests.support.people import client_for, make_key, make_staff, make_user

TRANSFERS = "/console/clearing/transfer/"


@pytest.fixture
def funded(market):
    """Cash moves collateral, and a rouble is worth half a euro. The client has 1,000, and is long 10 FAR."""
    change(market, VenueSettings, {}, cash_moves_collateral=True, rates={"RUB": Decimal("0.5")})
    change(market, Instrument, {"symbol": "FAR"}, initial_margin=Decimal(50))
    for account, collateral in ((CLIENT, 1000), (LP2, 5000), (LP3, 5000)):
        change(market, Account, {"code": account}, collateral=Decimal(collateral))
    market.trade(CLIENT, LP2, "FAR", "100", 10)
    return market


def balance(market, account=CLIENT):
    return market.engine.market.collateral.balance(account)


def lose(points, kind="intraday", day=MONDAY):
    """Each point costs the client 10 lots × 10 RUB, which is 50 EUR."""
    import_price("FAR", day, str(100 - points))
    runs.clear(kind)


def transfer(kind, amount, account=CLIENT):
    """By someone who runs the venue alone."""
    made = transfers.request(
        Account.objects.get(code=account), kind, Decimal(amount), author="me", reason="Wire 7"
    )
    bookings.send_due()
    made.refresh_from_db()
    return made


def buys(market, lots):
    terms = {"symbol": "FAR", "account": CLIENT, "side": "buy", "price": "80", "quantity": lots}
    return not isinstance(market.send("M1A", type="order", **terms), Reject)


@pytest.mark.parametrize("moves", [False, True])
def test_an_account_that_has_lost_its_money_trades_on_only_if_cash_leaves_collateral_alone(funded, moves):
    change(funded, VenueSettings, {}, cash_moves_collateral=moves)
    lose(20)
    assert (balance(funded), balance(funded, LP2)) == ((0, 6000) if moves else (1000, 5000))
    assert buys(funded, 10) != moves
    assert funded.engine.market.collateral.costs(CLIENT) == {"FAR": 10 * 80 * 10}
    assert verify().problems == []


def test_currencies_are_converted_at_the_rate_of_the_run_and_rounded_once(funded):
    change(funded, VenueSettings, {}, rates={"RUB": Decimal("0.33333333")})
    funded.trade(CLIENT, LP2, "C160", "0.01", 1)
    lose(Decimal("0.0001"))
    change(funded, VenueSettings, {}, rates={"RUB": Decimal(7)})
    assert balance(funded) == 1000 - 1 - Decimal("0.00333333")
    assert verify().problems == []


def test_a_run_names_a_currency_that_has_no_rate(funded):
    change(funded, VenueSettings, {}, rates={})
    import_price("FAR", MONDAY, "99")
    assert (runs.unrated(runs.clear("intraday")), balance(funded)) == (["RUB"], 900)


@pytest.mark.parametrize("acknowledged", [0, 1, 2])
def test_a_crash_while_a_run_is_sent_neither_loses_nor_doubles_its_cash(funded, monkeypatch, acknowledged):
    send, sent = bookings._send, []

    def crash(booking):
        if len(sent) < acknowledged:
            sent.append(send(booking))
        if len(sent) == acknowledged:
            raise ZeroDivisionError

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(bookings, "_send", crash)
        lose(2)
    assert verify().problems == []
    funded.restart()
    bookings.send_due()
    ClearingRun.objects.update(booked=False)
    bookings.send_due()
    assert (balance(funded), balance(funded, LP2), verify().problems) == (900, 5100, [])


def test_a_run_made_while_the_venue_is_down_is_booked_before_any_withdrawal(funded):
    gateway.install(None)
    lose(5)
    gateway.install(funded.gateway)
    assert balance(funded) == 1000
    refused = transfer("withdrawal", 500)
    assert (refused.status, refused.outcome) == (
        "refused",
        f"Account {CLIENT} has only 250 of collateral free.",
    )
    assert (transfer("withdrawal", 250).status, balance(funded), verify().problems) == ("booked", 500, [])


def test_a_database_older_than_its_journal_never_pays_a_run_again(funded):
    lose(2)
    for model in (CashFlow, RunPrice, Holding, ClearingRun):
        model.objects.all().delete()
    with pytest.raises(bookings.UnknownBooking, match="would pay it twice"):
        runs.clear("intraday")
    assert "a clearing run that is not stored" in verify().problems[0]


def test_a_retired_accounts_last_cash_is_booked_and_paid_out(funded):
    funded.trade(LP2, CLIENT, "FAR", "104", 10)
    retirement.retire(Account.objects.get(code=CLIENT), author="someone")
    funded.publish()
    runs.clear("evening")
    assert (transfer("withdrawal", 1200).status, balance(funded), verify().problems) == ("booked", 0, [])


def subjects(user):
    follower.catch_up()
    alerts.notify_due()
    return list(Notification.objects.filter(user=user).order_by("id").values_list("subject", flat=True))


def test_a_margin_call_is_registered_and_told_once_to_its_member_and_staff(funded):
    trader, rival = make_user("M1"), make_user("M2")
    other_client = make_user("M1", accounts=[HOUSE], confined=True)
    lose(10)
    assert subjects(trader) == []
    staff = make_staff("Market operations")
    lose(11)
    called = [f"Account {CLIENT} is on margin call"]
    assert [subjects(user) for user in (trader, staff, rival, other_client)] == [called, called, [], []]
    assert "Still on call" in client_for(staff).get("/console/clearing/margincall/?status=open").text

    follower.rebuild()
    funded.trade(LP2, CLIENT, "FAR", "89", 1)
    assert subjects(trader) == [*called, f"The margin call on {CLIENT} has ended"]
    call = MarginCall.objects.get()
    assert (call.requirement, call.collateral, call.ended is not None) == (500, 450, True)


def test_a_time_out_is_told_to_its_member(market):
    provider, stream = make_user("M2"), market.request(CLIENT, "FAR", 1)
    for _ in range(4):
        assert subjects(provider) == []
        market.quote(LP2, stream, ask="100")
        market.do("M1", "rfs_accept", stream=stream, price="100")
        market.do(LP2, "rfs_decline", stream=stream, account=LP2)
    assert subjects(provider) == [f"Account {LP2} is timed out in FAR until 09:00:10 UTC on {MONDAY}"]


def test_a_deposit_in_the_console_needs_a_reason_and_a_second_person(funded):
    author, approver = (client_for(make_staff("Market operations")) for _ in range(2))
    auditor, member = client_for(make_staff("Auditor")), make_user("M1")
    form = {"account": CLIENT.lower(), "kind": "deposit", "amount": "250.50", "reason": "Wire 7"}
    for wrong, complaint in (
        ({"reason": " "}, "required"),
        ({"amount": "-1"}, "above zero"),
        ({"amount": "1,000"}, "no separator"),
        ({"amount": "NaN"}, "Write a number"),
        ({"amount": "1e30"}, "digits"),
        ({"account": "NOBODY"}, "There is no account NOBODY"),
    ):
        assert complaint in author.post(f"{TRANSFERS}add/", form | wrong).text, wrong
    assert auditor.post(f"{TRANSFERS}add/", form).status_code == 403
    one = author.post(f"{TRANSFERS}add/", form).url
    assert "other than its author" in author.post(one, {"_approve": ""}, follow=True).text
    assert auditor.post(one, {"_approve": ""}).status_code == 403
    assert balance(funded) == 1000

    assert "This is booked" in approver.post(one, {"_approve": ""}, follow=True).text
    for again in ({"_approve": ""}, {"_reject": "", "why": "Late"}):
        assert "Someone has acted first" in approver.post(one, again, follow=True).text
    rejected = author.post(f"{TRANSFERS}add/", form).url
    approver.post(rejected, {"_reject": "", "why": "Entered twice"})
    assert (balance(funded), verify().problems) == (Decimal("1250.5"), [])
    assert subjects(member) == [f"Deposit of 250.5 EUR for {CLIENT} is booked"]
    assert "1,250.50" in auditor.get("/console/clearing/accountbalance/").text


def test_the_opening_figure_can_be_edited_only_until_the_collateral_moves(funded):
    staff = client_for(make_staff("Market operations"))
    page = f"/console/rulebook/collateral/{Account.objects.get(code=CLIENT).pk}/change/"
    assert "Review" in staff.post(page, {"collateral": "2000"}).text
    lose(1)
    assert "Make a deposit or a withdrawal" in staff.post(page, {"collateral": "2000"}).text


@pytest.fixture
def two_days(funded):
    lose(2)
    transfer("deposit", 300)
    funded.trade(CLIENT, LP3, "C160", "0.10", 1)
    import_price("FAR", MONDAY, "99")
    funded.advance_to(at(TUESDAY, 0, 5))
    runs.close_ended_days()
    transfer("withdrawal", "40.25")
    change(funded, Account, {"code": CLIENT}, collateral=Decimal(1001))
    transfer("deposit", 77, HOUSE)
    return funded


def test_the_statement_adds_up_to_the_engines_figure_in_rest_csv_and_the_portal(two_days):
    def get(path, **key):
        return Client().get(f"/api/v1/{path}", headers={"Authorization": f"Bearer {make_key('M1A', **key)}"})

    shown = get(f"statement/?from_day={TUESDAY}", accounts=[CLIENT]).json()
    (account,) = shown["accounts"]
    movements = account.pop("movements")
    figures = {"clearing": "40", "deposits": "0", "withdrawals": "-40.25", "adjustments": "1"}
    assert account == {"account": CLIENT, "opening": "1200", "closing": "1200.75"} | figures
    assert balance(two_days) == Decimal("1200.75")
    assert [(line["description"], line["balance"]) for line in movements] == [
        (f"Final run of {MONDAY}: -10 EUR, 100 RUB at 0.5", "1240"),
        ("Withdrawal: Wire 7", "1199.75"),
        ("Opening balance", "1200.75"),
    ]
    assert get(f"statement/?to_day={MONDAY}").json()["accounts"][0]["closing"] == "1200"
    assert get("statement/?from_day=2000-01-01").status_code == 400
    assert [each["collateral"] for each in get("membership/").json()["accounts"]] == ["1200.75", "77"]

    portal = client_for(make_user("M1", "read_only"))
    rows = [
        row for row in records(portal.get("/collateral/?format=csv").text[1:]) if row["account"] == CLIENT
    ]
    assert [row["amount"] for row in rows] == ["", "1000", "-100", "300", "40", "-40.25", "1", ""]
    assert (rows[0]["balance"], rows[-1]["balance"]) == ("0", "1200.75")
    page = portal.get("/collateral/").text
    assert ("1,200.75" in page, HOUSE in page, LP2 in page) == (True, True, False)


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda: CashFlow.objects.filter(run=1).delete(), "Clearing run 1: its cash is not what entry"),
        (lambda: ClearingRun.objects.update(rates={}), "Clearing run 1: its cash is not what entry"),
        (
            lambda: Holding.objects.filter(symbol="FAR").update(value=1),
            f"{CLIENT} in FAR: clearing has its cost at 10;",
        ),
        (lambda: Transfer.objects.update(amount=1), "booked a deposit that the ledger does not have"),
        (
            lambda: Transfer.objects.filter(account=HOUSE).update(reference="x"),
            "marked as booked, but the journal",
        ),
        (
            lambda: CollateralMovement.objects.filter(account=HOUSE).delete(),
            "its collateral at 0; the replay gives 77",
        ),
    ],
)
def test_verify_notices_money_that_differs_from_the_journal(two_days, tamper, complaint):
    assert verify().problems == []
    tamper()
    assert complaint in "\n".join(verify().problems)
