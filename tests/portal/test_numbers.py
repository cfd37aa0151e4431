from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from auctions.portal.tickets.numbers import Ambiguous, read_price, read_quantity, unambiguous


@pytest.mark.parametrize(
    ("typed", "price"),
    [
        ("1.05", "1.05"),
        ("1,05", "1.05"),
        (" ,5 ", "0.5"),
        ("0,055", "0.055"),
        ("−2,5", "-2.5"),
        ("+3", "3"),
        ("92 500", "92500"),
        ("92\u00a0500,25", "92500.25"),
        ("1'200.50", "1200.50"),
        ("1,200.50", "1200.50"),
        ("1.200,50", "1200.50"),
        ("1,200,000", "1200000"),
        ("1200,500", "1200.500"),
    ],
)
def test_a_price_is_read_as_people_write_it(typed, price):
    assert read_price(typed) == Decimal(price)


@pytest.mark.parametrize(
    ("typed", "places", "readings"),
    [("1,050", 2, ("1050", "1.05")), ("92.500", 0, ("92500", "92.50")), ("-1,055", 3, ("-1055", "-1.0550"))],
)
def test_a_price_with_two_readings_is_asked_about(typed, places, readings):
    with pytest.raises(Ambiguous) as question:
        read_price(typed, places)
    assert question.value.readings == readings
    assert [read_price(each, places) for each in readings] == list(map(Decimal, readings))


def test_a_point_is_a_decimal_point_where_the_screen_shows_three_places():
    assert read_price("1.055", 3) == Decimal("1.055")


@pytest.mark.parametrize(
    "typed", ["", ".", "1..2", "1,2,3", "1e3", "NaN", "1 05", "--1", "١٢", "1" * 13, "0." + "1" * 9]
)
def test_what_is_no_price_is_refused(typed):
    with pytest.raises(ValidationError):
        read_price(typed)


@given(st.integers(-(10**9), 10**9), st.integers(0, 6), st.integers(0, 4))
def test_a_price_that_the_portal_fills_in_is_read_back_without_a_question(digits, decimals, places):
    price = Decimal(digits).scaleb(-decimals)
    assert read_price(unambiguous(price, places), places) == price


@pytest.mark.parametrize("typed", ["1500", "1,500", "1.500", "1 500", " 1'500 "])
def test_a_separator_in_a_quantity_marks_thousands(typed):
    assert read_quantity(typed) == 1500


@pytest.mark.parametrize("typed", ["0", "-1", "1.5", "1,50", "1,500.5", "²", "1000000001"])
def test_what_is_no_quantity_is_refused(typed):
    with pytest.raises(ValidationError):
        read_quantity(typed)
