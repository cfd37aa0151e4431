"""The strategy builder: its shapes, its leg prices and its payoff."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from auctions.engine import reference
from auctions.engine.reference import Leg, Product
from auctions.portal.market import Listing
from auctions.portal.tickets import legs
from auctions.rulebook import strategies
from auctions.rulebook.models import Instrument
from auctions.rulebook.shapes import SHAPES
from tests.portal.market import text_of

SPREAD = {
    "product": "OPT",
    "shape": "call_spread:0",
    "drawn": "call_spread:0",
    "strike0": "150",
    "strike1": "160",
}


@pytest.fixture
def trader(signed_in, venue, monkeypatch):
    monkeypatch.setattr(strategies, "wait_until_published", venue.publish)
    return signed_in()


def test_every_shape_opens_on_legs_that_fit_and_add_up_to_the_price(trader):
    for code in SHAPES:
        variants = SHAPES[code].variants
        for index in {0, len(variants) - 1}:
            product = "FUT" if variants[index].legs[0].kind == "future" else "OPT"
            context = trader.get(
                "/strategies/", {"product": product, "shape": f"{code}:{index}", "price": "24"}
            ).context
            draft = context["draft"]
            assert (draft.shape.code, draft.errors) == (code, {})
            priced = [leg for leg in draft.listing.instrument.legs if leg.price is None]
            assert sum(leg.ratio * draft.leg_prices[leg.symbol] for leg in priced) == 24
            assert len(draft.leg_prices) == len(variants[index].legs)
            assert min(draft.leg_prices.values()) > 0
            assert context["diagram"].line


def test_prices_are_kept_consistent_or_the_reason_is_given(trader):
    for typed, shown in [
        ({"price": "8", "leg:C150": "18"}, "C160 Sell -1 Worked out 10.00 Strategy price 8.00"),
        ({"leg:C150": "18", "leg:C160": "11,5"}, "Strategy price 6.50"),
        ({"price": "4"}, "Breaks even at 154"),
        ({"price": "8", "leg:C150": "18", "leg:C160": "11"}, "The legs add up to 7, not 8."),
        ({"price": "8.0051"}, "No leg prices on the tick, 0.01, add up to 8.0051."),
        ({"price": "1,500"}, "do you mean 1500 or 1.50?"),
        ({"price": "8", "leg:C150": "5"}, "At a price of 8, a leg would not be above zero."),
        ({"price": "8", "leg:C150": "8"}, "At a price of 8, a leg would not be above zero."),
        ({"leg:C150": "-1"}, "The price of C150 must be above zero."),
        ({"strike1": "140"}, "in rising order"),
        ({"strike1": "150"}, "in rising order"),
    ]:
        assert shown in text_of(trader.get("/strategies/", SPREAD | typed)), typed


@pytest.mark.parametrize("allow_negative", [False, True])
def test_worked_out_option_legs_are_on_the_tick_and_above_zero(allow_negative):
    tick = Decimal("0.01")
    product = Product("OPT", "XYZ", tick, allow_negative=allow_negative)
    for ratios in ((1, 1), (1, -1), (-1, 2), (1, -2, 1), (1, -1, -1), (1, 1, 1, 1)):
        outrights = tuple(reference.Instrument(f"C{place}", "OPT", "call") for place in range(len(ratios)))
        chosen = tuple(Leg(each.symbol, ratio) for each, ratio in zip(outrights, ratios, strict=True))
        listing = Listing(reference.Instrument("S", "OPT", "strategy", legs=chosen), product, outrights)
        for ticks in range(-7, 12):
            if min(ratios) > 0 and ticks < sum(ratios):
                with pytest.raises(ValidationError, match="not be above zero"):
                    legs.balance(listing, ticks * tick, {}, {"C0": Decimal(5)})
                continue
            _, prices = legs.balance(listing, ticks * tick, {}, {"C0": Decimal(5)})
            assert sum(leg.ratio * prices[leg.symbol] for leg in chosen) == ticks * tick
            assert all(price > 0 and price % tick == 0 for price in prices.values())


def test_a_futures_strip_is_listed_on_the_expiries_that_were_chosen(trader):
    offered = trader.get("/strategies/", {"product": "fut"}).context["draft"].variants
    strip = next(key for key, (shape, variant) in offered.items() if shape.code == "strip")
    typed = {"product": "FUT", "shape": strip, "drawn": strip}
    choices = list(trader.get("/strategies/", typed).context["draft"].choices)

    assert "alert danger" in trader.post("/strategies/", typed | {choices[2]: "2036-02-15"}).text
    listing = trader.post("/strategies/", typed | {choices[2]: "2036-05-15"}, follow=True).context["listing"]
    assert listing.instrument.legs == (Leg("F1", 1), Leg("F2", 1), Leg("F5", 1))


def test_listing_a_strategy_twice_leads_to_one_instrument(trader):
    first, second = (trader.post("/strategies/", SPREAD | {"price": "4"}, follow=True) for _ in range(2))
    assert first.context["listing"].instrument.legs == (Leg("C150", 1), Leg("C160", -1))
    assert first.context["listing"] == second.context["listing"]
    assert Instrument.objects.filter(kind="strategy").count() == 1


def test_a_volatility_trade_is_crossed_with_its_fixed_leg(trader):
    typed = {"product": "OPT", "shape": "volatility:0", "price": "4", "delta": "0,35", "fixed": "151"}
    listing = trader.post("/strategies/", typed, follow=True).context["listing"]
    assert listing.instrument.legs[-1] == Leg("F1", -1, Decimal("0.35"), Decimal(151))

    rfc = {"type": "rfc", "itm": "M1A", "symbol": listing.symbol, "price": "4", "quantity": "100"}
    review = trader.post("/trade/send/", rfc | {"buy_account": "M100001", "sell_account": "M100002"})
    assert "F1: 35 lots at 151" in text_of(review)
    sent = trader.post("/trade/send/", {"itm": "M1A", "id": "W1", "reviewed": review.context["reviewed"]})
    assert text_of(sent) == "RFC 1 accepted."


def test_only_a_trader_may_list(signed_in):
    assert signed_in(role="read_only").post("/strategies/", SPREAD).status_code == 403
