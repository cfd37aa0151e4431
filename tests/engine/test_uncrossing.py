"""Step F's search, against trying every pair."""

import random
from decimal import Decimal

import pytest

from auctions.engine.allocation import Allocation, Terms
from auctions.engine.events import Bbo, Entrant


def every_pair(entrants, within, no_wash):
    left = {each.priority: each.quantity for each in entrants}
    for bid in sorted((each for each in entrants if each.side == "buy"), key=lambda each: -each.price):
        for offer in sorted((each for each in entrants if each.side == "sell"), key=lambda each: each.price):
            price = (bid if bid.priority < offer.priority else offer).price
            wash = no_wash and bid.house and offer.house and bid.member == offer.member
            lots = min(left[bid.priority], left[offer.priority])
            if lots and offer.price <= bid.price and within.contains(price) and not wash:
                left[bid.priority] -= lots
                left[offer.priority] -= lots
                yield bid.priority, offer.priority, price, lots


@pytest.mark.parametrize("no_wash", [False, True])
@pytest.mark.parametrize("within", [Bbo(), Bbo(Decimal(4), Decimal(6)), Bbo(ask=Decimal(3))])
def test_it_finds_the_same_matches(within, no_wash):
    chance = random.Random(0)
    for size in range(2, 60):
        entrants = [
            Entrant(
                chance.choice("AAB"),
                "",
                "",
                "",
                chance.random() < 0.8,
                chance.choice(["buy", "sell"]),
                Decimal(chance.randint(1, 9)),
                chance.randint(1, 5),
                priority,
            )
            for priority in range(1, size)
        ]
        terms = Terms(Decimal(5), 0, Decimal(60), None, self_match_prevention=no_wash, uncross_within=within)
        found = [
            (each.buyer.priority, each.seller.priority, each.price, each.quantity)
            for each in Allocation(terms, entrants).matches
        ]
        assert found == list(every_pair(entrants, within, no_wash))
