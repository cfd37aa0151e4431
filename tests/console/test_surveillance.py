import pytest
from django.urls import reverse

from auctions.engine.inputs import KillSwitch
from tests.console.floor import text


@pytest.fixture
def lists(console):
    return lambda **limits: console.get(reverse("console:surveillance"), limits)


def test_a_low_rate_counts_last_looks_only(lists, floor):
    for answer in ("confirm", "decline", None, *["firm"] * 10):
        floor.last_look("M2", answer)
    for answer in (*["confirm"] * 4, "decline"):
        floor.last_look("M3", answer)
    assert [each.account for each in lists().context["providers"]] == ["M200002"]
    assert "Birch Markets M200002 3 1 1 1 33%" in text(lists())
    assert [each.percent for each in lists(confirmed_below=81).context["providers"]] == [33, 80]
    assert lists(least_looks=4).context["providers"] == []


def test_trading_with_itself_is_listed_only_after_its_own_rfq_in_a_commodity_option(lists, floor, venue):
    floor.book_trade("M1", "M1", symbol="W200")
    for symbol in ("W200", "Sep"):
        floor.send("M1", "rfq", symbol=symbol, side="buy")
    venue.advance(1500)
    floor.book_trade("M1", "M1", symbol="Sep")
    floor.book_trade("M1", "M2", symbol="W200")
    floor.book_trade("M2", "M2", symbol="W200")
    floor.book_trade("M1", "M1", symbol="W200", quantity=9)
    floor.rfc(symbol="W200")
    assert [trade.trade for trade in lists().context["self_trades"]] == ["T5"]
    assert "Alder Brokers M1 W200 9 100 1.5 s" in text(lists())


def test_repeated_cancels_in_the_cross_state_count_however_they_are_sent(lists, floor, venue):
    floor.order("M3", "sell")
    floor.cross("M1", "a")
    floor.send("M1", "cancel", target="a-buy")
    floor.order("M3", "sell")
    floor.cross("M2", "b")
    floor.send("M2", "cancel", target="b-sell")
    assert lists().context["cancellers"] == []
    floor.order("M3", "sell")
    floor.cross("M1", "c")
    floor.send("M1", "mass_cancel")
    floor.cross("M1", "d")
    assert [row["member"] for row in lists().context["cancellers"]] == ["M1"]
    assert "Alder Brokers M1 3 2 Cross 3, Cross 1" in text(lists())


@pytest.mark.parametrize(
    ("by", "after_ms", "listed"), [("member", 999, 1), ("member", 1000, 0), ("staff", 0, 0)]
)
def test_a_members_own_kill_switch_inside_a_speed_bump_is_reported(lists, floor, venue, by, after_ms, listed):
    floor.send("M2", "rfs_quote", stream=floor.open_stream(speed_bump_ms=1000), account="M200002", ask="100")
    venue.advance(after_ms)
    venue.ask(KillSwitch("member", "M2", True, by, "someone@example.com", ""))
    assert len(lists().context["entries"]) == listed


def test_the_lists_cover_the_chosen_days(lists, floor, venue):
    for _ in range(3):
        floor.last_look("M2", "decline")
    day = venue.engine.market.day
    venue.advance(7 * 24 * 3_600_000)
    assert lists().context["providers"] == []
    assert len(lists(first=day, last=day).context["providers"]) == 1
    assert "This is before the first day." in text(lists(first=venue.engine.market.day, last=day))
