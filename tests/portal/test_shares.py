"""Shares, as they are typed or pasted."""

import random
from itertools import pairwise

import pytest
from django.core.exceptions import ValidationError

from auctions.portal.allocations.shares import Row, lots_of, pasted_rows


def lots(available, *shares):
    return lots_of([Row("A", share) for share in shares], available)


@pytest.mark.parametrize(
    ("available", "shares", "wanted"),
    [
        (100, ["33.33%"] * 3, [34, 33, 33]),
        (7, ["10%", "45%", "45 %"], [1, 3, 3]),
        (10, ["12,5%", "37,5%"], [1, 4]),
        (2000, ["1,000", "25%"], [1000, 500]),
        (1, ["50%", "50%", "0"], [1, 0, 0]),
    ],
)
def test_odd_lots_go_to_the_largest_remainders(available, shares, wanted):
    assert lots(available, *shares) == wanted


def test_a_hundred_percent_is_everything_and_no_share_is_a_lot_away_from_exact():
    pick = random.Random(1)
    for _ in range(300):
        cuts = [0, *sorted(pick.sample(range(1, 100), pick.randint(1, 20))), 100]
        percents = [high - low for low, high in pairwise(cuts)]
        found = lots(available := pick.randint(1, 5000), *(f"{each}%" for each in percents))
        assert sum(found) == available
        assert all(abs(got * 100 - each * available) < 100 for got, each in zip(found, percents, strict=True))


@pytest.mark.parametrize("shares", [["60%", "40.01%"], ["1.5"], ["-3"], [""], ["-5%"], ["half"], ["٣"]])
def test_what_is_not_lots_or_a_percentage_is_refused(shares):
    with pytest.raises(ValidationError):
        lots(100, *shares)


@pytest.mark.parametrize(
    "text",
    [
        "Account\tName\tShare\r\nM100003\tFirst fund\t1,200\r\n\r\nM2\t\t12,5%\r\n",
        '\ufeffaccount,lots\nM100003,"1,200"\nM2,"12,5%"',
        "M100003;1,200;\nM2;12,5%",
        "  M100003   1,200\nM2 12,5%",
    ],
)
def test_a_spreadsheets_rows_are_read_however_they_were_copied(text):
    assert pasted_rows(text) == [("M100003", "1,200"), ("M2", "12,5%")]


@pytest.mark.parametrize("text", ["A 1\n" * 101, "A" * 60_000, "A\x00 1"], ids=["rows", "length", "binary"])
def test_too_much_or_what_is_not_text_is_refused(text):
    with pytest.raises(ValidationError):
        pasted_rows(text)
