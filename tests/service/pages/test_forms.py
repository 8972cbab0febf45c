import pytest

from omp_rules.errors import Fault
from service.pages.forms import Field, Form, as_typed

FIELDS = [Field("mass", "Mass", unit="t"), Field("other", "Other"), Field("day", "Day", "date")]


@pytest.mark.parametrize(
    ("typed", "other", "meant"),
    [
        ("851 554", "", 851_554),
        ("851\u202f554 t", "", 851_554),
        ("5,153,479", "", 5_153_479),
        ("5,05", "", 5.05),
        ("1,765", "5,05", 1.765),
        ("851,554", "5,153,479", 851_554),
        ("6.159", "5,05", 6.159),
        ("0", "", 0),
    ],
)
def test_numbers_are_read_as_south_africans_type_them(typed, other, meant):
    assert Form(FIELDS, {"mass": typed, "other": other}).values()["mass"] == meant


def test_a_ratio_may_be_typed_as_a_percentage():
    assert Form(FIELDS, {"other": "3,1%"}).values()["other"] == 0.031


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"mass": "851,554"}, "could be 851.554 or 851554"),
        ({"mass": "1,765", "other": "420.87"}, "could be 1.765 or 1765"),
        ({"mass": "t"}, "is not a number"),
        ({"mass": "3,1%"}, "is a percentage"),
        ({"mass": "NaN"}, "is not a number"),
        ({"day": "05/06/2007"}, "could be 5 June 2007 or 6 May 2007"),
    ],
)
def test_a_doubtful_value_is_never_guessed(typed, cause):
    form, name = Form(FIELDS, typed), next(iter(typed))
    assert name not in form.values()
    assert cause in form.errors[name]


def test_a_blank_is_left_out():
    assert Form(FIELDS, {"mass": "  "}).values() == {}


@pytest.mark.parametrize("value", [0.0, 6.159, 851_554.0, 90_000, 17 / 31, 1e-7, 1e15])
def test_a_value_that_we_fill_in_reads_back_unchanged(value):
    assert Form(FIELDS, as_typed({"mass": value})).values() == {"mass": value}


@pytest.mark.parametrize(
    ("message", "shown"),
    [("my-fit is old", "my-fit is old."), ("alpha_ns is 0", "alpha_ns is 0."), ("choose one", "Choose one.")],
)
def test_a_name_that_opens_a_message_keeps_its_case(message, shown):
    form = Form([Field("model", "Model", "word")], {"model": "my-fit"})
    form.refuse(Fault("model", message))
    assert form.errors == {"model": shown}
