"""Editing the rulebook in the console."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.contrib import admin
from django.utils.datastructures import MultiValueDict

from auctions.engine import reference
from auctions.rulebook import specs
from auctions.rulebook.models import (
    Calendar,
    Change,
    Instrument,
    MinimumVolume,
    PenaltyTable,
    Product,
    SettlementPrice,
    VenueSettings,
)
from auctions.rulebook.presets import PRESETS
from participants.models import Account, Notification
from tests.rulebook.market import FAR, NEAR, order, reason, stream
from tests.rulebook.staff import Staff, errors_on, page_of, values_on

PENALTIES, SETTINGS = page_of("penaltytable", "change", 1), page_of("venuesettings", "change", 1)


def product_page(code):
    return page_of("product", "change", Product.objects.get(code=code).pk)


def every_record_page():
    return [
        page_of(model._meta.model_name, "change", model_admin.get_queryset(None).first().pk)
        for model, model_admin in admin.site._registry.items()
        if model._meta.app_label == "rulebook" and hasattr(model_admin, "fixed")
    ]


@pytest.fixture
def one_of_each(stored, operator):
    hours = {"sessions-hours": ["9:00-17:30, 22:00-02:00", *[""] * 6], "holidays": "2090-12-25"}
    operator.change(page_of("calendar", "add"), name="Paris", **hours)
    operator.change(page_of("settlementprice", "add"), instrument=Instrument.objects.first().pk, price="1,5")
    legs = {"legs-symbol": ["MAR", "JUN"], "legs-ratio": ["-1", "1"]}
    operator.review(page_of("strategy", "add"), _confirm="", reason="Asked for.", **legs)


def test_every_parameter_is_typed_in_human_units_and_reaches_the_engine(market, operator):
    typed = {
        "tick": "0,05", "tick_bands-from": ["1000", "10"], "tick_bands-tick": ["5", "0.1"],
        "allow_negative": "on", "multiplier": "1 000", "currency": "USD", "large_in_scale": "2,500",
        "reference_bbo_max_age_ms": "2 s",
        "rfc_enabled": "on", "rfc_tick": "0.001", "rfc_min_volume": "20", "rfc_response_min_volume": "5",
        "rfc_period_ms": "1.5 to 3 s", "rfc_pickup_percent": "40 %", "rfc_algorithm": "standard",
        "rfc_publish": False, "rfc_book_joins": "on",
        "rcross_tick": "0.5", "rcross_min_volume": "7", "rcross_rfq_required": False,
        "rcross_rfq_window_ms": "15 s – 1 min", "rcross_pre_cross_ms": "5s", "rcross_cross_ms": "250 ms",
        "rcross_bmg_percent": "45", "rcross_bpvm_percent": "12,5",
        "rfs_tick": "0.25", "rfs_min_volume": "40", "rfs_durations_ms": "45, 15 s, 3 min",
        "rfs_speed_bumps_ms": "0, 100 ms, 1,5 s", "rfs_last_look_ms": "0.3 s", "rfs_publish": "on",
        "rfs_publish_delay_ms": "15 min",
        "collar_percent": "5", "collar_min_ticks": "3", "max_quantity": "9000", "max_value": "1,000,000",
        "uncross_within_bbo": "on", "protect_book": "on", "initiator_last": "on", "queue_limit": "4",
        "member_queue_limit": "2", "self_match_prevention": "on", "firm_means_firm": "on",
    }  # fmt: skip
    operator.change(product_page("FUT"), **typed)
    market.publish()
    number = Decimal
    assert market.engine.market.products["FUT"] == reference.Product(
        "FUT",
        "Si",
        number("0.05"),
        (reference.TickBand(number(10), number("0.1")), reference.TickBand(number(1000), number(5))),
        True,
        number(1000),
        "USD",
        2500,
        reference.RfcRules(number("0.001"), 20, 5, (1500, 3000), number(40), "standard", False, True),
        reference.CrossRules(
            number("0.5"), 7, False, (15_000, 60_000), 5000, 250, number(45), number("12.5")
        ),
        reference.RfsRules(number("0.25"), 40, (15_000, 45_000, 180_000), (0, 100, 1500), 300, True, 900_000),
        reference.Controls(number(5), 3, 9000, number(1_000_000), True, True, True, 4, 2, True, True),
        reference_bbo_max_age_ms=2000,
    )


def test_every_parameter_of_the_engine_is_on_the_form_with_help(stored, operator):
    form = operator.get(product_page("FUT")).context["adminform"].form
    spec = specs.product_spec(Product(rfc_enabled=True, rcross_enabled=True, rfs_enabled=True))
    parameters = specs.product_columns(spec).keys() - {"code"}
    assert {name for name in parameters if not form.fields[name].help_text} == set()


BAD_VALUES = [
    ("tick", "0", "above zero"),
    ("tick", "abc", "is not a number"),
    ("tick", "1,500", "could be 1500 or 1.5"),
    ("tick", "0.000000001", "decimal places"),
    ("tick", "", "required"),
    ("multiplier", "9" * 40, "digits"),
    ("rfc_min_volume", "2.5", "not a whole number"),
    ("rfc_min_volume", "0", "greater than or equal to 1"),
    ("rfc_min_volume", "9" * 30, "less than or equal to"),
    ("rfc_pickup_percent", "101", "less than or equal to 100"),
    ("rfc_period_ms", "2 s to 1 s", "shorter time first"),
    ("rfc_period_ms", "-1 s", "a range such as"),
    ("rfs_last_look_ms", "200", "Give 200 a unit"),
    ("rfs_last_look_ms", "0.5 ms", "finer than a millisecond"),
    ("rfs_last_look_ms", "200 h", "limit of 7 days"),
    ("rfs_durations_ms", "0 s, 30 s", "longer than zero"),
    ("rfs_durations_ms", ",", "required"),
    ("rcross_rfq_window_ms", "5 s", "No cross could be sent"),
    ("collar_percent", "0", "Leave it empty to turn it off"),
    ("currency", "euro", "3 capital letters"),
]


def test_a_bad_value_is_named(stored, operator):
    page = operator.get(product_page("FUT"))
    form_class, values = type(page.context["adminform"].form), values_on(page)
    for name, typed, message in BAD_VALUES:
        form = form_class(MultiValueDict(values | {name: [typed]}), instance=Product.objects.get(code="FUT"))
        assert list(form.errors) == [name], typed
        assert message in form.errors[name][0]


def test_a_commodity_option_is_refused_the_cross_facility(stored, operator):
    errors = errors_on(operator.review(product_page("FUT"), commodity_option="on"))
    assert errors == {"rcross_enabled": "A commodity option has RFC only. Turn R-Cross and C-Cross off."}


def test_a_form_sent_back_untouched_changes_nothing(one_of_each, operator):
    pages, before = every_record_page(), Change.objects.count()
    assert len(pages) == 10
    for page in pages:
        assert operator.review(page, opened="").status_code == 302, page
        assert "Nothing was changed." in operator.get(page).text
    assert Change.objects.count() == before


def test_nothing_changes_before_the_review_is_confirmed_with_a_reason(stored, operator):
    page = product_page("OPT")
    review = operator.review(page, rfc_pickup_percent="40")
    assert review.context["change"].differences == [("Pickup", "60%", "40%")]
    assert list(errors_on(operator.confirm(page, review, reason=" "))) == ["reason"]
    assert (
        "has passed"
        in errors_on(operator.confirm(page, review, effective_at="2020-01-01T09:00"))["effective_at"]
    )
    back = operator.client.post(page, values_on(review) | {"_edit": ""})
    assert values_on(back)["rfc_pickup_percent"] == ["40"]
    assert Product.objects.get(code="OPT").rfc_pickup_percent == 60

    operator.confirm(page, review, reason="Asked for by the committee.")
    change = Change.objects.get()
    assert (change.author, change.reason) == ("operator@venue.example", "Asked for by the committee.")
    assert change.differences == [["Pickup", "60%", "40%"]]
    assert list(operator.get(page.replace("/change/", "/history/")).context["cl"].result_list) == [change]


def test_a_page_left_open_does_not_undo_a_colleagues_change(stored, operator, colleague):
    page = product_page("OPT")
    review = operator.review(page, rfc_pickup_percent="40")
    colleague.change(page, tick="0.05", rfc_publish=False, rfc_period_ms="3 s")
    operator.confirm(page, review)
    product = Product.objects.get(code="OPT")
    assert (product.rfc_pickup_percent, product.tick) == (40, Decimal("0.05"))
    assert (product.rfc_publish, product.rfc_period_ms) == (False, (3000, 3000))


def test_a_change_of_tick_is_explained_first_and_does_what_was_said(market, operator):
    for price in ("1.00", "1.02", "1.03"):
        order(market, price, id=price)
    page = product_page("OPT")
    review = operator.review(page, tick="0.05")
    assert "A change of tick cancels nothing." in review.text
    assert "Of 3 orders resting in OPT now, 2 would be off the new tick." in review.text
    operator.confirm(page, review)
    market.publish()
    assert reason(order(market, "1.01")) == "off_tick"
    assert reason(market.send("M1A", type="amend", target="1.02", price="1.01")) == "off_tick"
    assert reason(market.send("M1A", type="amend", target="1.02", quantity=2)) is None
    sale = {"symbol": "C100", "account": "M200001", "side": "sell", "price": "1.00", "quantity": 1}
    market.send("M2A", type="order", **sale)
    assert list(market.journal.entries())[-1].events[1].price == Decimal("1.03")


@pytest.mark.parametrize(
    ("preset", "facility", "rules"),
    [
        ("euronext_equity_option", "rfc", reference.RfcRules(tick=Decimal("0.01"))),
        ("euronext_commodity_option", "rfc", reference.RfcRules(publish=False, book_joins=True)),
        ("cme_rcross", "rcross", reference.CrossRules()),
        ("cme_ccross", "rcross", reference.CrossRules(rfq_required=False, pre_cross_ms=5000)),
        ("moex_rfs", "rfs", reference.RfsRules(min_volume=3000)),
    ],
)
def test_a_preset_makes_a_product_with_the_published_rules_and_every_control(
    market, operator, preset, facility, rules
):
    operator.change(page_of("product", "add"), preset=preset, code="NEW", underlying="BR", currency="GBP")
    market.publish()
    product = market.engine.market.products["NEW"]
    assert {name: getattr(product, name) for name in specs.FACILITIES if getattr(product, name)} == {
        facility: rules
    }
    assert all(getattr(product.controls, name) for name in reference.Controls.__struct_fields__)
    assert (product.currency, product.tick) == ("GBP", PRESETS[preset].values.get("tick", Decimal("0.01")))


def test_a_product_can_be_made_without_a_preset_but_not_with_a_code_in_use(stored, operator):
    page = page_of("product", "add") + "?blank"
    assert list(errors_on(operator.review(page, code="OPT", underlying="X"))) == ["code"]
    operator.change(page, code="NEW", underlying="X", rfs_enabled="on", rcross_enabled="on")
    product = specs.product_spec(Product.objects.get(code="NEW"))
    assert (product.rfc, product.rcross, product.rfs) == (None, reference.CrossRules(), reference.RfsRules())


def test_the_penalty_table_is_one_grid(market, operator):
    assert values_on(operator.get(PENALTIES))["levels-timeout"] == [
        "",
        "",
        "",
        "10 s",
        "30 min",
        *["600 min"] * 5,
    ]
    grid = {"levels-cancel": ["No", "Yes"], "levels-timeout": ["", "2"]}
    assert errors_on(operator.review(PENALTIES, **grid))["levels"].startswith("Level 2: Give 2 a unit")
    assert "at least one" in errors_on(operator.review(PENALTIES, **dict.fromkeys(grid, False)))["levels"]
    assert "longer than zero" in errors_on(operator.review(PENALTIES, decay_ms="0"))["decay_ms"]
    operator.change(PENALTIES, decay_ms="5 min", **grid | {"levels-timeout": ["", "2 h"]})
    market.publish()
    levels = (reference.PenaltyLevel(), reference.PenaltyLevel(True, 7_200_000))
    assert market.engine.market.penalty_table == reference.PenaltyTable(300_000, levels)


def test_minimum_volumes_follow_the_underlying_and_then_the_default(market, operator):
    si, default = (MinimumVolume.objects.get(underlying=name).pk for name in ("Si", "*"))

    def smallest_is(volume):
        market.publish()
        return (reason(stream(market, volume - 1)), reason(stream(market, volume))) == (
            "below_min_volume",
            None,
        )

    assert smallest_is(1500)
    operator.change(page_of("minimumvolume", "change", si), volume="2 000")
    assert smallest_is(2000)
    removal = page_of("minimumvolume", "delete", si)
    operator.confirm(removal, operator.get(removal))
    assert smallest_is(500)
    operator.change(page_of("minimumvolume", "change", default), volume="50")
    assert smallest_is(50)
    assert operator.get(page_of("minimumvolume", "delete", default)).status_code == 403


def test_margin_and_collateral_govern_the_next_order(market, operator):
    operator.change(
        page_of("instrument", "change", Instrument.objects.get(symbol="C100").pk), initial_margin="100"
    )
    market.publish()
    assert reason(order(market, "1.00")) == "insufficient_collateral"
    account = Account.objects.get(code="M100001")
    page = page_of("collateral", "change", account.pk)
    assert list(errors_on(operator.review(page, collateral="-1"))) == ["collateral"]
    operator.change(page, collateral="100.00")
    market.publish()
    assert reason(order(market, "1.00")) is None
    assert Notification.objects.filter(subject__contains="M100001").get().member == account.member
    latest = account.history.first()
    assert (latest.collateral, latest.history_change_reason) == (100, "operator@venue.example: As agreed.")


def test_an_instrument_is_listed_checked_and_retired(market, operator):
    page, terms = (
        page_of("instrument", "add"),
        {"symbol": "P90", "kind": "put", "expiry": NEAR, "strike": "90"},
    )
    terms["product"] = Product.objects.get(code="OPT").pk
    for wrong in (
        {"strike": ""},
        {"strike": "0"},
        {"expiry": "2020-01-01"},
        {"kind": "strategy"},
        {"members": "ZZ"},
    ):
        assert errors_on(operator.review(page, **terms | wrong)).keys() == wrong.keys()
    operator.change(page, **terms)
    market.publish()
    assert reason(order(market, "1.00", "P90", id="resting")) is None

    page = page_of("instrument", "change", Instrument.objects.get(symbol="P90").pk)
    review = operator.review(page, status="retired")
    assert "is cancelled" in review.text
    operator.confirm(page, review)
    market.publish()
    assert reason(order(market, "1.00", "P90")) == "unknown_symbol"
    assert reason(market.send("M1A", type="cancel", target="resting")) == "unknown_target"


def test_a_calendar_follows_daylight_saving_and_holidays(market, operator):
    hours = {"sessions-hours": [*["9:00 - 17:30"] * 5, "", "closed"], "holidays": "27 March 2085\n25/12/2085"}
    operator.change(page_of("calendar", "add"), name="Paris", timezone="Europe/Paris", **hours)
    calendar = Calendar.objects.get()
    assert calendar.holidays == (date(2085, 3, 27), date(2085, 12, 25))
    market.now_ns = int(datetime(2085, 3, 23, tzinfo=UTC).timestamp()) * 10**9
    operator.change(product_page("OPT"), calendar=calendar.pk)
    market.publish()

    def open_at(day, hour, minute):
        market.advance_to(datetime(2085, 3, day, hour, minute, tzinfo=UTC))
        return reason(order(market, "1.00")) != "market_closed"

    # Summer time starts on Sunday the 25th.
    moments = [(23, 7, 59), (23, 8, 0), (24, 12, 0), (26, 6, 59), (26, 7, 0), (26, 15, 30), (27, 12, 0)]
    assert [open_at(*moment) for moment in moments] == [False, True, False, False, True, False, False]
    assert operator.get(page_of("calendar", "delete", calendar.pk)).status_code == 403


@pytest.mark.parametrize("typed", ["07.01.2035\n23.02.2035\n08.03.2035", "1/7/2035, 2/23/2035, 3/8/2035"])
def test_one_holiday_settles_the_order_of_the_rest(operator, typed):
    operator.change(page_of("calendar", "add"), name="X", holidays=typed, **{"sessions-hours": ["9-17"]})
    assert Calendar.objects.get().holidays == (date(2035, 1, 7), date(2035, 2, 23), date(2035, 3, 8))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"sessions-hours": [""] * 7}, "at least one day"),
        ({"sessions-hours": ["", "9 till 5"]}, "Tuesday: Write each session like"),
        ({"sessions-hours": ["09:00-25:00"]}, "not a time of day"),
        ({"sessions-hours": ["09:00-14:00, 13:00-18:00"]}, "Monday at 09:00 overlaps"),
        ({"sessions-hours": ["09:00-17:00", *[""] * 5, "17:00-10:00"]}, "Sunday at 17:00 overlaps"),
        ({"holidays": "03/04/2090"}, "could be 2090-03-04 or 2090-04-03"),
        ({"timezone": "Paris"}, "Select a valid choice"),
    ],
)
def test_a_bad_calendar_is_refused(operator, wrong, message):
    typed = {"name": "X", "sessions-hours": ["09:00-17:00"]} | wrong
    (error,) = errors_on(operator.review(page_of("calendar", "add"), **typed)).values()
    assert message in error


def test_venue_settings_reach_the_engine(market, operator):
    operator.change(SETTINGS, timezone="Etc/GMT", certification_required=["rcross"])
    market.publish()
    assert market.engine.market.policy == reference.Policy(("rcross",), "Etc/GMT")
    operator.change(SETTINGS, certification_required=False)
    assert VenueSettings.current().certification_required == ()


def test_a_settlement_price_is_given_once_a_day(stored, operator):
    page = page_of("settlementprice", "add")
    terms = {"instrument": Instrument.objects.get(symbol="JUN").pk, "day": FAR, "price": "83 626"}
    assert list(errors_on(operator.review(page, **terms | {"price": "-1"}))) == ["price"]
    operator.change(page, **terms)
    assert SettlementPrice.objects.get().price == 83626
    assert "already has a price" in errors_on(operator.review(page, **terms))["__all__"]


def test_other_roles_read_the_rulebook_in_words_and_change_nothing(one_of_each):
    reader = Staff("Auditor", "Surveillance", "Membership")
    for page in every_record_page():
        assert "Review the change" not in reader.get(page).text
        assert reader.get(page.rsplit("/", 3)[0] + "/").status_code == 200
        assert reader.client.post(page, {"_confirm": "", "reason": "x"}).status_code == 403
    assert "30 s, 60 s, 90 s, 120 s, to the close" in reader.get(product_page("FUT")).text
    assert "Level 5: quotes cancelled, time-out of 30 min" in reader.get(PENALTIES).text
    assert reader.get(page_of("strategy", "add")).status_code == 403
    assert (
        reader.get(page_of("settlementprice", "delete", SettlementPrice.objects.get().pk)).status_code == 403
    )


def test_not_even_a_superuser_edits_or_deletes_the_record_of_changes(stored, operator):
    operator.change(PENALTIES, decay_ms="1 s")
    change, superuser = Change.objects.get(), Staff()
    superuser.client.post(page_of("change", "change", change.pk), {"reason": "Rewritten", "_save": ""})
    for page in (
        page_of("change", "delete", change.pk),
        page_of("change", "add"),
        product_page("OPT").replace("/change/", "/delete/"),
    ):
        assert superuser.client.post(page, {"post": "yes"}).status_code == 403
    assert (Change.objects.get().reason, PenaltyTable.current().decay_ms) == ("As agreed.", 1000)
    assert Product.objects.count() == 2
