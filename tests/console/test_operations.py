import pytest
from django.urls import reverse

from auctions.clearing import follower
from auctions.clearing.models import Position, Trade
from auctions.engine.inputs import CancelTrade, Halt, KillSwitch, LiftPenalty
from auctions.engine.reference import PenaltyTable
from auctions.feeds import messages
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import install
from participants.models import Member, Notification
from tests.console.floor import text
from tests.support.people import make_user

AUTHOR = "operator@venue.example"


@pytest.fixture
def act(console, floor):
    def post(name, reason="A good reason", **fields):
        url = reverse("console:intervene", args=[name])
        page = text(console.post(url, {"reason": reason, **fields}, follow=True))
        floor.venue.publish()
        return page

    return post


def last_input(venue):
    return list(venue.journal.entries())[-1].input


def told(member):
    return list(Notification.objects.filter(member__code=member, user=None).values_list("subject", "body"))


@pytest.mark.parametrize(
    ("scope", "typed", "code", "wheat"),
    [("venue", "", "", "halted"), ("product", "fut", "FUT", None), ("instrument", "SEP", "Sep", None)],
)
def test_a_halt_ends_the_auction_and_holds_until_resumed(act, floor, venue, scope, typed, code, wheat):
    heard = venue.listen(Viewer("M3"))
    floor.open_rfc()
    page = act("halt", scope=scope, code=typed, reason="Prices are in doubt")
    assert last_input(venue) == Halt(scope, code, True, AUTHOR, "Prices are in doubt")
    assert "Prices are in doubt Resume" in page
    assert [each.reason for each in heard if isinstance(each, messages.MarketNotice)] == [
        "Prices are in doubt"
    ]
    assert (floor.refusal("M2"), floor.refusal("M2", "W200")) == ("halted", wheat)

    assert "No halt, kill switch or suspension is in force" in act("resume", scope=scope, code=code)
    venue.advance(2000)
    follower.catch_up()
    assert floor.refusal("M2") is None
    assert not Trade.objects.exists()


@pytest.mark.parametrize(("stop", "undo"), [("kill", "release"), ("suspend", "reinstate")])
@pytest.mark.parametrize(
    ("scope", "code", "other_itm", "other_account"),
    [
        ("member", "M2", "suspended", "suspended"),
        ("itm", "M2A", None, "suspended"),
        ("account", "M200001", "suspended", None),
    ],
)
def test_a_party_is_stopped_told_and_let_back(
    act, floor, venue, stop, undo, scope, code, other_itm, other_account
):
    floor.order("M2", "buy")
    page = act(stop, scope=scope, code=code.lower(), reason="Runaway orders")
    assert f"Birch Markets {code}" in page
    assert not venue.engine.market.working["M2A"]
    assert floor.refusal("M2") == "suspended"
    assert (floor.refusal("M2", itm="B"), floor.refusal("M2", account="00002")) == (other_itm, other_account)
    assert floor.refusal("M1") is None
    assert [body for _, body in told("M2")] == ["Runaway orders"]
    assert told("M1") == []

    act(undo, scope=scope, code=code)
    assert floor.refusal("M2") is None
    assert len(told("M2")) == 2


def test_a_suspension_shows_its_own_reason_after_a_later_edit(act, console):
    act("suspend", scope="member", code="M2", reason="Unpaid fees")
    Member.objects.get(code="M2").save_with_reason("New address")
    assert f"Unpaid fees {AUTHOR} Reinstate" in text(console.get(reverse("console:operations")))


def test_staff_take_over_a_members_own_kill_switch(act, venue):
    venue.ask(KillSwitch("member", "M2", True, "member", "risk@m2.example", ""))
    act("kill", scope="member", code="M2")
    assert venue.ask(KillSwitch("member", "M2", False, "member", "risk@m2.example", "")).reason == "suspended"


def test_lifting_a_penalty_ends_the_time_out(act, floor, venue):
    venue.define(PenaltyTable(scope="account"))
    for _ in range(4):
        floor.last_look("M2", "decline")
    quote = {"type": "rfs_quote", "stream": 1, "account": "M200002", "ask": "100"}
    assert venue.send("M2A", **quote).reason == "timed_out"
    assert "M200002 is at level 4. Lifting cannot raise that." in act(
        "lift-penalty", code="M200002", points=5
    )

    page = act("lift-penalty", code="M200002", points=1, reason="Our network was at fault")
    assert last_input(venue) == LiftPenalty("M200002", AUTHOR, "Our network was at fault", 1)
    assert "Birch Markets M200002 1 No time-out" in page
    assert told("M2") == [
        (
            "The exchange has lifted the penalty of M200002, which is now at level 1",
            "Our network was at fault",
        )
    ]
    floor.send("M2", **quote)


def test_cancelling_a_trade_adds_an_entry_and_tells_each_party_alone(
    act, floor, venue, console, mailoutbox, django_capture_on_commit_callbacks
):
    users = {code: make_user(code).email for code in ("M1", "M2", "M3")}
    heard = {code: venue.listen(Viewer(code)) for code in users}
    floor.last_look("M2", "confirm")
    before = list(venue.journal.records())
    with django_capture_on_commit_callbacks(execute=True):
        act("cancel-trade", code="s1", reason="Manifest error")

    assert list(venue.journal.records())[:-1] == before
    item = last_input(venue)
    assert item == CancelTrade(item.trade, AUTHOR, "Manifest error")
    follower.catch_up()
    assert not Position.objects.exclude(quantity=0).exists()
    assert "This trade was cancelled. Manifest error" in text(
        console.get(reverse("console:trade", args=["S1"]))
    )
    subject = "The exchange has cancelled trade S1"
    assert told("M1") == [(subject, "M100001 had bought 5 Sep at 100.\n\nManifest error")]
    assert told("M2") == [(subject, "M200002 had sold 5 Sep at 100.\n\nManifest error")]
    assert [mail.to for mail in mailoutbox] == [[users["M1"]], [users["M2"]]]
    on_feed = {code for code, feed in heard.items() if any("Manifest error" in repr(each) for each in feed)}
    assert on_feed == {"M1", "M2"}

    assert "Trade S1 is already cancelled." in act("cancel-trade", code="S1")
    assert len(told("M1")) == 1


def test_a_trade_is_shown_before_it_is_cancelled(console, floor):
    floor.book_trade(quantity=7)
    url = reverse("console:intervene", args=["cancel-trade"])
    assert "Lots 7 Price 100" in text(console.get(url, {"code": "t1"}))
    assert "There is no trade T2." in text(console.get(url, {"code": "T2"}))
    assert "There is no trade" in text(console.get(url, {"code": "T\0"}))


@pytest.mark.parametrize(
    ("name", "fields", "problem"),
    [
        ("halt", {"scope": "product", "code": "FUT", "reason": " "}, "This field is required."),
        ("halt", {"scope": "product", "code": ""}, "Say which product."),
        ("halt", {"scope": "product", "code": "Sep"}, "There is no product Sep."),
        ("halt", {"scope": "venue", "code": "FUT"}, "Empty this to act on the whole venue"),
        ("resume", {"scope": "venue"}, "There is no halt on the whole venue."),
        ("kill", {"scope": "itm", "code": "M2"}, "There is no ITM M2."),
        ("kill", {"scope": "member", "code": "M" * 65}, "at most 64 characters"),
        ("release", {"scope": "member", "code": "M2"}, "The kill switch of M2 is not engaged."),
        ("reinstate", {"scope": "member", "code": "M2"}, "M2 is not suspended."),
        ("lift-penalty", {"code": "M200002", "points": 0}, "M200002 is not under a penalty."),
        ("cancel-trade", {"code": "T9"}, "There is no trade T9."),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(act, venue, name, fields, problem):
    head = venue.journal.head()
    assert problem in act(name, **fields)
    assert not any(entry.events for entry in venue.journal.entries(after=head))
    assert not Notification.objects.exists()


def test_with_the_market_down_nothing_is_done_and_the_reason_is_kept(console, floor):
    install(None)
    fields = {"scope": "venue", "reason": "Storm warning"}
    page = text(console.post(reverse("console:intervene", args=["halt"]), fields))
    assert "Nothing was done." in page
    assert "Storm warning" in page


def test_every_intervention_is_in_the_audit_trail(act, console):
    act("halt", scope="venue", reason="Drill")
    act("suspend", scope="member", code="m2", reason="Unpaid fees")
    for view in ("admin:admin_logentry_changelist", "console:operations"):
        page = text(console.get(reverse(view)))
        assert f"{AUTHOR} The whole venue Halt trading: Drill" in page
        assert f"{AUTHOR} M2 Suspend: Unpaid fees" in page
    assert f"{AUTHOR} halts the whole venue: Drill" in text(console.get("/console/journal/?show=staff"))
