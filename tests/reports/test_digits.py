import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifetest import digits


@pytest.mark.parametrize(
    ("value", "se", "text"),
    [
        (0.123456, 0.0004, "0.1235 ± 0.0004"),
        (0.123456, 0.00096, "0.123 ± 0.001"),
        (0.12, 0.0004, "0.1200 ± 0.0004"),
        (123456.0, 2100.0, "123,000 ± 2,000"),
        (0.123456789, 0.0, "0.12346"),
        (1.23456e-9, 2e-12, "1.235e-9 ± 2e-12"),
        (4.5678e15, 3e13, "4.57e15 ± 3e13"),
        (-2.345, 0.11, "-2.3 ± 0.1"),
        (0.03, 5.0, "0.03 ± 5"),
        (None, None, "–"),
        (math.inf, 0.0, "infinite"),
    ],
)
def test_a_value_stops_at_the_first_digit_of_its_error(value, se, text):
    assert digits.with_error(value, se) == text


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(1e-200, 1e200), st.floats(1e-4, 0.3))
def test_rounding_moves_a_value_by_less_than_its_error(value, share):
    shown = float(digits.estimate(value, value * share).replace(",", ""))
    assert abs(shown - value) <= value * share


def test_plain_numbers():
    values = [0, 0.5, 999.7, 1234.5, 1e-7, 2.5e12, 100.0, math.nan]
    assert [digits.number(v) for v in values] == ["0", "0.5", "1,000", "1,230", "1e-7", "2.5e12", "100", "–"]
    assert digits.given(1234.5) == "1,234.5"


def test_percentages():
    assert digits.percent(0.87654) == "87.7%"
    assert digits.percent(0.87654, 0.02) == "88%"
    assert digits.percent(-1e-9, sign=True) == "0.0%"
    assert digits.percent(0.0123, 0.00004, decimals=2, sign=True) == "+1.23%"
    assert [digits.chance(p) for p in (0, 1e-9, 0.25, 1 - 1e-9)] == ["0.0%", "<0.1%", "25.0%", ">99.9%"]


def test_counts_too_large_for_a_float():
    assert digits.count(2_496_144) == "2,496,144"
    assert digits.count(51 * 10**5000) == "5.1e5001"


def test_running_times():
    shown = [digits.clock(seconds) for seconds in (0.3, 59.7, 200, 7500, 1e6)]
    assert shown == ["0.3 s", "1 min 0 s", "3 min 20 s", "2 h 5 min", "12 days"]


def test_an_error_is_written_like_the_value_beside_it():
    assert digits.with_error(0.0175441, 2.2e-6) == "0.017544 ± 0.000002"
    assert digits.with_error(8.1e-6, 3e-6) == "8e-6 ± 3e-6"
