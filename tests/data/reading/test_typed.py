import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeapp import InputError
from lifeapp.data.reading.typed import is_plain, typed_number, typed_numbers, written

ONE = {
    "1,200": 1200, "33,5": 33.5, "12,5": 12.5, "0,125": 0.125, "1,000": 1000, "1 000": 1000, "1\u202f000": 1000,
    "1'200": 1200, "1,200.5": 1200.5, "1.200,5": 1200.5, "1.200.000": 1.2e6, "1,200,000": 1.2e6, "1.200": 1.2,
    "−2,5": -2.5, "2E3": 2000, "1,5e3": 1500, ".5": 0.5, "5.": 5, " 7 ": 7, "30%": 0.3, "1234,567": 1234.567,
}  # fmt: skip
SEVERAL = {
    "": (), "1,2,3": (1, 2, 3), "10,20": (10, 20), "100,200,300": (100, 200, 300), "0.5,3": (0.5, 3),
    "1,000, 2,500": (1000, 2500), "1,5; 2,5": (1.5, 2.5), "1,5 2,5": (1.5, 2.5), "1 000 2 000": (1000, 2000),
    "1 200; 300": (1200, 300), "100 200": (100, 200), "-1,1": (-1.1,), "-1,-2": (-1, -2), "1, 2,": (1, 2),
    "1, 2 3": (1, 2, 3), "1,2,3, 4": (1, 2, 3, 4),
}  # fmt: skip


def test_one_number_is_read_alike_in_a_field_for_one_and_for_several():
    assert {text: typed_number(text) for text in ONE} == ONE
    assert {text: typed_numbers(text) for text in ONE} == {text: (value,) for text, value in ONE.items()}


def test_a_field_shows_no_digits_of_rounding():
    assert written([0.7 * 3, 2**53 - 1]) == "2.1, 9007199254740991"


def test_lists():
    assert {text: typed_numbers(text) for text in SEVERAL} == SEVERAL


def test_counts_have_no_decimals_and_a_field_in_percent_takes_its_sign():
    assert typed_number("1.000", whole=True) == 1000
    assert typed_numbers("1,5", whole=True) == (1, 5)
    assert typed_number("99,5 %", in_percent=True) == 99.5
    with pytest.raises(InputError, match=r"whole number, not 12\.5"):
        typed_number("12,5", whole=True)


@pytest.mark.parametrize("text", ["x", "3 days", "52+", "nan", "inf", "1e999", "1..2", "1,2,3", "1, 2", "-", "1:30:00"])
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        typed_number(text)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("0123456789,,..  ;-e%", max_size=12), st.booleans())
def test_any_text_is_refused_or_rewritten_as_it_was_read(text, whole):
    try:
        values = typed_numbers(text, whole)
    except InputError:
        return
    assert is_plain(written(values))
    assert typed_numbers(written(values), whole) == pytest.approx(values, rel=1e-11)
