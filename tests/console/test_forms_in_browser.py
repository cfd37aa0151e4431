"""The console's forms that no journey reaches, each sent from Chromium."""

from decimal import Decimal

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from auctions.clearing import reviews
from auctions.clearing.models import PriceReview
from auctions.pricing.models import SuppliedVolatility, UnderlyingPrice
from auctions.rulebook import models
from participants import access, applications
from participants.models import Application, Member, User
from tests.access import world
from tests.participants.conftest import FORM
from tests.participants.test_in_browser import button
from tests.rulebook.test_journeys import search_for
from tests.support.people import make_staff, make_user
from tests.support.portal import fill_in


@pytest.fixture
def console(visit, venue):
    names = world.build(venue)
    return Console(visit(make_staff()), names)


class Console:
    def __init__(self, page, names):
        self.page, self.names = page, names

    def open(self, path):
        self.page.goto(f"/console/{path.format_map(self.names)}")
        return self

    def send(self, label=None, **fields):
        """Press a button, or with no label the form's own, and wait for the page that answers."""
        fill_in(self.page, **fields)
        pressed = (
            button(self.page, label)
            if label
            else self.page.locator("#content form[method=post] button").first
        )
        with self.page.expect_navigation():
            pressed.click()
        return self

    def change(self, **fields):
        self.send("Review the change", **fields).send("Make the change", reason="Agreed.")


def test_applications_staff_and_their_keys(console):
    def after(label, **fields):
        console.send(label, **fields)
        return Application.objects.get(pk=console.names["application"]).status

    console.open("participants/application/{application}/change/").send("Start review")
    assert after("Ask for more information", text="Which products?") == "info_needed"
    assert after("Reject", text="No answer.") == "rejected"
    owner = access.of_user(make_user("M1", "administrator"))
    console.names["application"] = applications.open_application(
        owner, "M100002", submit=True, **FORM | {"terms_version": "2"}
    ).pk
    console.open("participants/application/{application}/change/").send("Start review").send("Approve")
    steps = [after("Suspend", text="Wide quotes."), after("Reinstate"), after("Revoke", text="Gone.")]
    assert steps == ["suspended", "approved", "revoked"]

    console.open("participants/staffuser/{staffuser}/invite/").send("Send invitation")
    expect(console.page.locator("body")).to_contain_text("/join/")
    console.open("participants/staffuser/{staffuser}/suspend/").send("Suspend", reason="On leave.")
    assert User.objects.get(pk=console.names["staffuser"]).status == "suspended"
    console.open("participants/staffuser/{staffuser}/remove/").send("Remove", reason="Left.")
    assert User.objects.get(pk=console.names["staffuser"]).status == "removed"

    console.open("staff-keys/new/").page.locator("[name=scopes]").first.check()
    console.send("Issue the key", name="Risk system", days=30)
    console.open("staff-keys/{staffkey}/").send("Revoke this key")
    console.open("staff-keys/")
    expect(console.page.get_by_role("row", name="A system")).to_contain_text("Revoked")
    expect(console.page.get_by_role("row", name="Risk system")).not_to_contain_text("Revoked")


def test_rules_prices_and_interventions(console, venue):
    in_two_years = timezone.now().year + 2
    console.open("rulebook/change/{change}/change/").send("Withdraw", why="Not needed.")
    assert not models.Change.objects.get(pk=console.names["change"]).is_open
    console.open(f"rulebook/instrument/{models.Instrument.objects.get(symbol='Dec').pk}/change/")
    console.send("Review the change", initial_margin="12").send(
        "Make the change", reason="Later.", effective_at=f"{in_two_years}-01-01T00:00"
    )
    assert models.Change.objects.latest("pk").effective_at.year == in_two_years
    console.open("rulebook/product/add/").page.locator("[name=preset]").last.check()
    console.change(code="NEW", underlying="ABC", tick="0.5")
    assert models.Product.objects.get(code="NEW").tick == Decimal("0.5")
    console.open("rulebook/feediscount/{feediscount}/change/").change(fee_discount_percent="15")
    assert Member.objects.get(pk=console.names["feediscount"]).fee_discount_percent == 15

    console.open("pricing/underlyingprice/add/").send("Save", underlying="ABC", price="12.5")
    assert UnderlyingPrice.objects.get(underlying="ABC").price == Decimal("12.5")

    terms = {"symbol": "C95", "kind": "call", "expiry": world.EXPIRY, "strike": Decimal(95)}
    models.Product.objects.get(code="NEW").instruments.create(**terms)
    search_for(console.open("pricing/suppliedvolatility/add/").page, "product", "NEW")
    console.send("Save", expiry=world.EXPIRY, strike="95", volatility="0.25")
    assert SuppliedVolatility.objects.filter(product__code="NEW").count() == 1

    console.open("clearing/pricereview/{pricereview}/").send("Submit", price="91", reason="The close.")
    assert PriceReview.objects.get(pk=console.names["pricereview"]).price == 91
    approver = make_staff()
    if not PriceReview.objects.approved().exists():
        reviews.approve(PriceReview.objects.get(), Decimal(91), approver=approver.email)
    console.open("clearing/pricereview/correct/?day={day}&symbol=Sep&final=1").send(
        price="92", reason="A typo."
    )
    assert PriceReview.objects.latest("pk").price == 92

    for name, stopped in (("kill", {("member", "M2"): "staff"}), ("release", {})):
        console.open(f"operations/{name}/").send(scope="member", code="M2", reason="Risk.")
        assert venue.gateway.read(lambda engine: dict(engine.market.kill_switches)) == stopped
    assert venue.engine.market.penalties
    console.open("operations/lift-penalty/").send(code="M200002", reason="Our fault.")
    assert not venue.engine.market.penalties
