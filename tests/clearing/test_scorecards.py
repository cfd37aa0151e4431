from decimal import Decimal

from auctions.clearing import charts, follower, scorecards
from auctions.clearing.scorecards import Consumer, Initiator, Provider
from auctions.feeds.viewer import Viewer
from participants.models import Account
from tests.clearing.market import CLIENT, HOUSE, LP2, LP3, LP4, MONDAY, TUESDAY, at


def card(member, first=MONDAY, last=TUESDAY, accounts=None):
    follower.catch_up()
    return scorecards.scorecard(Viewer(member, accounts), first, last)


def four_streams(market):
    """M2 quotes after 100, 300 and 800 ms; it confirms one, declines one, and loses one to M3."""
    for delay_ms, answer in ((100, "rfs_confirm"), (300, "rfs_decline")):
        stream = market.request(CLIENT, "FAR", 5)
        market.advance(delay_ms)
        market.quote(LP2, stream, ask="101")
        market.advance(50)
        market.quote(LP2, stream, ask="100")
        market.do("M1", "rfs_accept", stream=stream, price="100")
        market.do(LP2, answer, stream=stream, account=LP2)
    market.advance_to(at(TUESDAY, 9))
    stream = market.request(CLIENT, "FAR", 5)
    market.advance(800)
    market.quote(LP2, stream, ask="101")
    market.quote(LP3, stream, ask="100", auto_confirm=True)
    market.do("M1", "rfs_accept", stream=stream, price="100")
    market.request(CLIENT, "FAR", 5)
    market.block(CLIENT, LP2, "PLAY", "100", 5)


def test_a_provider_and_a_consumer(market):
    four_streams(market)
    assert card("M2").provider == Provider(
        requests=4,
        quoted=3,
        response_rate=Decimal("0.75"),
        median_response_ms=300,
        won=1,
        win_rate=Decimal("0.3333"),
        accepted=2,
        confirmed=1,
        confirmation_rate=Decimal("0.5"),
        offences={"declined": 1, "lapsed": 0, "collateral": 0},
        highest_points=1,
    )
    assert [(day.day, day.provider.response_rate) for day in card("M2").days] == [(MONDAY, 1), (TUESDAY, 0.5)]
    assert card("M2", TUESDAY).provider.confirmation_rate is None
    assert card("M4").provider.response_rate == 0
    assert card("M1").consumer == Consumer(4, 2, Decimal("0.5"))
    assert card("M1").provider.requests == 0
    members = ["M1", "M2", "M3", "M4"]
    assert scorecards.all_scorecards(members, MONDAY, TUESDAY) == [card(member) for member in members]


def test_only_requests_that_a_member_could_quote_count_against_it(market):
    market.request(CLIENT, "FAR", 5)
    market.request(LP2, "FAR", 5)
    for code, change in ((LP3, {"lp": False}), (LP4, {"retired": True}), (HOUSE, {"lp": True})):
        account = Account.objects.get(code=code)
        vars(account).update(change)
        account.save()
    market.publish()
    market.request(CLIENT, "FAR", 5)
    assert [card(member).provider.requests for member in ("M1", "M2", "M3", "M4")] == [1, 2, 2, 2]
    assert card("M2", accounts=("M200001",)).days == []


def test_an_initiators_improvement_is_in_money_and_leaves_out_cancelled_trades(market):
    market.do("M1", "rfc", symbol="C160", price="1.00", quantity=100, buy_account=CLIENT, sell_account=HOUSE)
    for account, side, price, quantity in ((LP2, "sell", "0.90", 30), (LP3, "buy", "1.05", 10)):
        market.do(
            account, "rfc_response", symbol="C160", account=account, side=side, price=price, quantity=quantity
        )
    market.advance(1000)
    # The client buys 30 for 0.10 less, the house sells 10 for 0.05 more, and 70 cross: both sides count.
    assert card("M1").initiator == Initiator(1, 180, 40, Decimal("0.2222"), {"EUR": Decimal(300 + 50)})
    assert card("M2").initiator == Initiator(0, 0, 0, None, {})
    market.cancel_trade("T1")
    assert card("M1").initiator.improvement == {"EUR": 50}


def test_a_bar_is_as_tall_as_its_share_of_the_scale(market):
    four_streams(market)
    drawn = {chart.title: chart for chart in charts.by_day(card("M2"))["provider"]}
    assert [(bar.label, bar.text, bar.height) for bar in drawn["Response rate"].bars] == [
        ("5 Mar 2035", "100%", "100.00%"),
        ("6 Mar 2035", "50%", "50.00%"),
    ]
    times = drawn["Response time"]
    assert (times.top, [bar.height for bar in times.bars]) == ("800 ms", ["25.00%", "100.00%"])
