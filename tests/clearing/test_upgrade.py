"""What clearing does for a venue that was upgraded from 1.0.0."""

from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from msgspec.structs import replace

from auctions.clearing import bookings, follower, history, runs
from auctions.clearing.models import Booking, RunPrice
from auctions.clearing.verification import verify
from auctions.engine.inputs import Restart
from auctions.sequencer import core, gateway
from tests.clearing.market import CLIENT, LP2, MONDAY, SETUP, Market, import_price


@pytest.fixture
def old(db, settings, tmp_path, monkeypatch):
    """A venue under edition 1, with a run that was never sent and trades since."""
    settings.HOME = tmp_path
    with monkeypatch.context() as release:
        release.setattr(core, "Restart", lambda edition: Restart())
        release.setattr(runs, "new_reference", lambda: "")
        market = Market()
        market.load(SETUP)
        market.trade(CLIENT, LP2, "FAR", "100", 3)
        market.trade(CLIENT, LP2, "C160", "1.00", 2)
        import_price("FAR", MONDAY, "104")
        runs.clear("intraday")
        market.trade(LP2, CLIENT, "FAR", "107", 1)
        market.trade(CLIENT, LP2, "C160", "1.50", 1)
    yield market
    market.close()


def costs(market):
    return market.engine.market.collateral.costs(CLIENT)


def test_the_opening_entry_gives_the_engine_each_positions_true_cost_once(old):
    old.restart()
    old.trade(CLIENT, LP2, "FAR", "110", 1)
    assert verify().problems == []
    for _ in range(2):
        bookings.send_due()
    assert costs(old) == {"FAR": (3 * 104 - 107 + 110) * 10, "C160": 150}
    assert (verify().problems, Booking.objects.count(), bookings.opening_due()) == ([], 1, None)
    runs.clear("evening")
    assert (costs(old), verify().problems) == ({"FAR": 3 * 104 * 10}, [])


@pytest.mark.parametrize("run_first", ["before the restart", "before the opening entry"])
def test_a_run_that_gets_in_first_is_not_counted_twice(old, run_first):
    import_price("FAR", MONDAY, "90")
    if run_first == "before the opening entry":
        old.restart()
        old.trade(CLIENT, LP2, "C160", "2.00", 1)
    gateway.install(None)
    runs.clear("evening")
    old.restart()
    follower.catch_up()
    bookings.send_due()
    assert (costs(old), verify().problems) == ({"FAR": 2 * 90 * 10}, [])


def test_a_revaluation_that_the_old_release_allowed_is_a_warning(old):
    old.define(replace(old.engine.market.products["FUT"], multiplier=Decimal(20)))
    for _ in ("before the upgrade", "after it"):
        findings = verify()
        assert (findings.problems, len(findings.warnings)) == ([], 1)
        assert "changed the multiplier of FUT, which revalued FAR" in findings.warnings[0]
        old.restart()
        follower.catch_up()
        bookings.send_due()


def test_the_upgrade_gives_each_days_prices_to_its_last_run(old):
    runs.clear("evening")
    RunPrice.objects.all().delete()
    migration = import_module("auctions.clearing.migrations.0003_refill_registers")
    with connection.cursor() as sql:
        migration.keep_run_prices(apps, sql)
    kept = RunPrice.objects.order_by("symbol").values_list("run", "symbol", "price", "evidence")
    assert list(kept) == [(2, "C160", Decimal("1.50"), []), (2, "FAR", 104, [])]


def test_a_new_venue_has_no_opening_entry(market):
    market.trade(CLIENT, LP2, "FAR", "100", 3)
    follower.catch_up()
    assert (history.edition_began(2), bookings.opening_due()) == (0, None)
