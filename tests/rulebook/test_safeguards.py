"""Which controls are on in a new venue and in a loaded one, and the change that turns them on."""

from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace

from django.apps import apps
from django.db import connection
from django.urls import reverse
from django.utils.html import escape

from auctions.rulebook import presets, safeguards
from auctions.rulebook.models import Change, PenaltyTable, Product, VenueSettings
from tests.rulebook.market import order, reason
from tests.rulebook.staff import Staff, page_of
from tests.support.people import client_for, make_member, make_user

CONTROLS = reverse("console:controls")


def off():
    return {gap.control.name: gap.where for gap in safeguards.gaps()}


def test_a_new_venue_with_any_preset_has_every_control_on(operator):
    for code in presets.PRESETS:
        presets.create_product(code, code=code, underlying="X")
    assert off() == {}
    assert "Every control is on" in operator.get(CONTROLS).text


def test_the_engine_of_a_new_venue_has_its_settings_and_members_can_read_them(operator, venue):
    terms = {"preset": "cme_rcross", "code": "NEW", "underlying": "X"}
    assert "no exchange rate for USD" in operator.review(page_of("product", "add"), **terms).text
    operator.change(page_of("product", "add"), **terms)
    rates = {"rates-currency": ["usd"], "rates-rate": ["0,9"]}
    operator.change(page_of("venuesettings", "change", 1), **rates)
    assert "no exchange rate" not in operator.get(CONTROLS).text
    make_member("M1")
    venue.publish()
    market = venue.engine.market
    assert (market.penalty_table.scope, market.policy.cash_moves_collateral) == ("member", True)
    assert market.policy.rates == {"USD": Decimal("0.9")}

    page = client_for(make_user("M1")).get(reverse("portal:rules")).text
    for control in safeguards.CONTROLS:
        assert escape(control.field.help_text) in page, control.name
    assert "USD 0.9" in page


def test_an_upgrade_turns_nothing_on_and_takes_the_products_currency(db):
    presets.create_product("moex_rfs", code="OLD", underlying="X")
    migration = import_module("auctions.rulebook.migrations.0003_keep_rules_on_upgrade")
    migration.keep_rules(apps, SimpleNamespace(connection=connection))
    names = [control.name for control in safeguards.CONTROLS]
    assert list(off()) == names[names.index("firm_means_firm") + 1 :]
    assert VenueSettings.current().currency == "RUB"


def test_a_venue_made_from_a_scenario_has_every_control_off(stored):
    assert off().keys() == {control.name for control in safeguards.CONTROLS}
    assert (off()["losses_count"], off()["scope"]) == ("FUT, OPT", "Penalty table")


def test_one_approved_change_turns_them_all_on(market, operator, colleague):
    VenueSettings.objects.update(second_approval=True)
    Product.objects.filter(code="OPT").update(stream_limit=7)
    review = operator.review(CONTROLS)
    assert ("Losses count (FUT, OPT)", "No", "Yes") in review.context["change"].differences
    operator.confirm(CONTROLS, review)
    assert len(off()) == len(safeguards.CONTROLS)

    colleague.client.post(page_of("change", "change", Change.objects.get().pk), {"_approve": ""})
    market.publish()
    assert off() == {}
    assert list(Product.objects.values_list("collar_percent", "stream_limit")) == [(10, 20), (50, 7)]
    assert (PenaltyTable.current().scope, VenueSettings.current().cash_moves_collateral) == ("member", True)
    assert reason(order(market, "1.00", quantity=100_001)) is not None


def test_only_the_chosen_are_turned_on_and_only_by_those_who_may(stored, operator):
    assert Staff("Auditor").review(CONTROLS, control=["leg_collar"]).status_code == 403
    operator.change(CONTROLS, control=["leg_collar"])
    assert {control.name for control in safeguards.CONTROLS} - off().keys() == {"leg_collar"}


def test_a_control_that_does_not_fit_a_product_names_it(stored, operator):
    Product.objects.filter(code="FUT").update(rfs_min_volume=200_000)
    assert "FUT: This is above the largest quantity" in operator.review(CONTROLS).text


def test_a_presets_rfc_tick_is_shown_and_is_never_coarser_than_the_books(operator):
    for code, tick in (("COARSE", "0.05"), ("FINE", "0.001")):
        terms = {"preset": "euronext_equity_option", "code": code, "underlying": "X", "tick": tick}
        operator.change(page_of("product", "add"), **terms)
    assert list(Product.objects.values_list("rfc_tick", flat=True)) == [Decimal("0.01"), None]
    assert "0.05 (RFC 0.01)" in operator.get(page_of("product", "changelist")).text
