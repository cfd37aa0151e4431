"""Whatever staff do later, past trades, open positions and the trading day stand."""

import copy
import json
from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from auctions.rulebook import changes
from auctions.rulebook.models import Calendar, Change, Instrument, Product, VenueSettings
from tests.rulebook.market import FAR, NEAR, SCENARIO, order, reason, trade
from tests.rulebook.staff import errors_on, page_of

SETTINGS = page_of("venuesettings", "change", 1)
POSITIONS = "M100001 long 1 C100, M200001 short 1 C100"


def page(code):
    model = Product if code in ("OPT", "FUT") else Instrument
    return page_of(model._meta.model_name, "change", model.objects.get(**{model._meta.ordering[0]: code}).pk)


def test_terms_that_would_revalue_a_trade_are_refused_even_once_it_is_closed(market, operator):
    operator.change(page("OPT"), multiplier="10")
    trade(market)
    refused = errors_on(
        operator.review(page("OPT"), multiplier="100", currency="USD", underlying="X", test="on")
    )
    assert "revalue its past trades in C100" in refused["multiplier"]
    assert "revalue its past trades in C100" in refused["currency"]
    assert POSITIONS in refused["underlying"]
    assert POSITIONS in refused["test"]

    trade(market, side="sell")
    assert list(errors_on(operator.review(page("OPT"), multiplier="100", underlying="X"))) == ["multiplier"]
    assert "alter its past trades" in errors_on(operator.review(page("C100"), strike="90"))["strike"]
    operator.change(page("C110"), strike="120")
    operator.change(page("FUT"), multiplier="100")


def test_a_held_contract_is_not_closed_early_and_its_positions_are_named(market, operator):
    trade(market)
    for typed in ({"expiry": "2020-03-20"}, {"status": "expired"}, {"underlying_symbol": "JUN"}):
        refused = errors_on(operator.review(page("C100"), **typed))
        assert refused.keys() == typed.keys()
        assert POSITIONS in str(refused)
    assert f"will be closed on {FAR}: {POSITIONS}." in operator.review(page("C100"), expiry=FAR).text


def test_a_contract_that_has_been_settled_stays_expired(market, operator):
    trade(market)
    trade(market, side="sell")
    operator.change(page("C100"), status="expired")
    assert (
        "has expired and been settled" in errors_on(operator.review(page("C100"), status="active"))["status"]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("symbol,expiry\nC100,2020-03-20\n", f"Row 2, column expiry .*it is held: {POSITIONS}"),
        ("symbol,strike\nC100,90\n", "Row 2, column strike .*alter its past trades"),
        ("symbol,multiplier\nC110,100\n", "Row 2, column multiplier .*revalue its past trades in C100"),
        ("symbol,currency\nC110,USD\n", "Row 2, column currency .*revalue its past trades in C100"),
    ],
)
def test_an_import_is_held_to_the_same_terms(market, import_file, content, message):
    import_file("instruments", content, "--dry-run")
    trade(market)
    with pytest.raises(CommandError, match=message):
        import_file("instruments", content)


def test_so_is_loading_a_scenario_again(market, crosshall, tmp_path):
    trade(market)
    scenario, path = copy.deepcopy(SCENARIO), tmp_path / "scenario.json"
    scenario["setup"]["instruments"][0]["strike"] = "90"
    path.write_text(json.dumps(scenario))
    with pytest.raises(CommandError, match="strike of C100 cannot change"):
        crosshall("load", path)


def test_a_trade_made_while_a_change_waits_stops_it(market, operator, colleague):
    later = timezone.now() + timedelta(days=2)
    operator.change(page("C100"), effective_at=f"{later:%Y-%m-%dT%H:%M}", strike="90")
    VenueSettings.objects.update(second_approval=True)
    operator.change(page("OPT"), multiplier="100")
    trade(market)

    waiting = page_of("change", "change", Change.objects.first().pk)
    assert "this change cannot be made" in colleague.get(waiting).text
    assert "revalue its past trades" in colleague.client.post(waiting, {"_approve": ""}, follow=True).text
    changes.apply_due(later)
    assert list(Change.objects.values_list("status", flat=True)) == ["pending", "failed"]
    assert (Product.objects.get(code="OPT").multiplier, Instrument.objects.get(symbol="C100").strike) == (
        1,
        100,
    )


def test_the_venues_currency_is_fixed_once_cash_can_have_moved(market, operator):
    operator.change(SETTINGS, currency="USD", cash_moves_collateral="on")
    trade(market)
    assert "would revalue it" in errors_on(operator.review(SETTINGS, currency="GBP"))["currency"]


def test_retiring_says_what_becomes_of_positions(market, operator):
    assert "Nobody holds a position." in operator.review(page("C100"), status="retired").text
    trade(market)
    for review in (
        operator.review(page("C100"), status="retired"),
        operator.review(page("OPT"), retired="on"),
    ):
        assert f"These positions are open: {POSITIONS}. Their holders cannot trade out" in review.text


def test_an_option_is_on_the_future_that_it_names_or_else_the_next(market, operator):
    def underlying():
        return Instrument.objects.get(symbol="C100").underlying_future().symbol

    assert underlying() == "MAR"
    operator.change(page("C100"), underlying_symbol="jun")
    market.publish()
    assert underlying() == market.engine.market.instruments["C100"].underlying_symbol == "JUN"
    for symbol, typed, message in (
        ("C110", {"underlying_symbol": "C100"}, "No future is listed as C100"),
        ("C110", {"underlying_symbol": "MAR", "expiry": FAR}, f"MAR expires on {NEAR}, before"),
        ("MAR", {"underlying_symbol": "JUN"}, "Only a call or a put"),
    ):
        assert message in errors_on(operator.review(page(symbol), **typed))["underlying_symbol"]


@pytest.fixture
def at(market, monkeypatch):
    """Moves the venue's clock and the console's together, to an hour of 1 March 2085 in UTC or after it."""

    def at(hours):
        moment = datetime(2085, 3, 1, tzinfo=UTC) + timedelta(hours=hours)
        monkeypatch.setattr(changes.timezone, "now", lambda: moment)
        market.now_ns = int(moment.timestamp()) * 10**9
        market.publish()
        order(market, "1.00", tif="fak")
        return market.engine.market.day.day

    return at


def change_zone(zone, record=None):
    record = record or VenueSettings.current()
    record.timezone = zone
    return changes.propose(record, author="operator", reason="As agreed.")


def test_a_time_zone_changed_and_changed_back_leaves_the_trading_day(at):
    assert at(18) == 1
    change = change_zone("Asia/Tokyo")
    assert (change.status, change.effective_at) == ("scheduled", datetime(2085, 3, 2, tzinfo=UTC))
    assert at(19) == 1
    changes.stop(change, "operator", "A mistake.")
    assert (at(23), at(24), VenueSettings.current().timezone) == (1, 2, "UTC")

    for zone in ("Asia/Tokyo", "UTC"):
        assert change_zone(zone).status == "applied"
        assert at(25) == 2


@pytest.mark.parametrize(
    ("zone", "asked", "days"),
    [
        ("Asia/Tokyo", 18, {23: 1, 24: 2, 38: 2, 39: 3}),
        ("America/Chicago", 2, {5: 1, 6: 1, 29: 1, 30: 2}),
        # The venue is down from before the change is due until Tokyo is a day ahead again.
        ("Asia/Tokyo", 18, {42: 2, 48: 3, 63: 4}),
    ],
)
def test_a_new_time_zone_neither_skips_nor_repeats_a_day(at, zone, asked, days):
    at(asked)
    change_zone(zone)
    assert {hours: at(hours) for hours in days} == days
    assert VenueSettings.current().timezone == zone


def test_zones_a_day_apart_change_over_when_the_day_ends(at):
    at(0)
    VenueSettings.objects.update(timezone="Pacific/Pago_Pago")
    assert change_zone("Pacific/Kiritimati").effective_at == datetime(2085, 3, 1, 11, tzinfo=UTC)
    at(11)
    assert VenueSettings.current().timezone == "Pacific/Kiritimati"


def test_a_calendars_time_zone_never_moves_the_trading_day(market, operator, at):
    operator.change(page_of("calendar", "add"), name="Hours", **{"sessions-hours": ["09:00-20:00"] * 7})
    operator.change(page("OPT"), calendar=Calendar.objects.get().pk)
    at(18)
    for zone, refusal in (("Pacific/Auckland", "market_closed"), ("UTC", None)):
        change_zone(zone, Calendar.objects.get())
        at(18)
        assert (market.engine.market.day, reason(order(market, "1.00"))) == (date(2085, 3, 1), refusal)
