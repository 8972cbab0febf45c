from datetime import date

import pytest

from omp_rules import InputError
from tests.omp_rules.files.tables.surveys import CLEAN, VALUES, read


def recruits(cells, between=",", biomass="1500000", ratio="0.5"):
    rows = [("year", "sardine_biomass_t", "sardine_recruits_billions", "survey_ratio")]
    rows += [(2030 + at, biomass, cell, ratio) for at, cell in enumerate(cells)]
    values, said = read("\n".join(between.join(f'"{cell}"' for cell in row) for row in rows))
    return [row[3] for row in values], said


@pytest.mark.parametrize(
    ("cells", "others"),
    [
        (["1,765", "2.125", "0.9"], {}),
        (["1,765", "2.125", "3.125"], {}),
        (["1,765", "210.75", "95.3"], {}),
        (["1,765", "2", "1"], {}),
        (["1,765"], {}),
        (["1,765", "2,125"], {}),
        (["1,765", "2.125", "0.9"], {"biomass": "1,500,000"}),
        (["1,765", "2.125", "0.9"], {"between": ";"}),
        (["1.765", "2,125", "0,9"], {"between": ";", "ratio": "0,5"}),
        (["1.765", "2,125", "0,9"], {"between": ";", "ratio": "0,5", "biomass": "1.500.000"}),
    ],
)
def test_a_mark_that_its_column_does_not_bear_out_is_named(cells, others):
    with pytest.raises(
        InputError, match=f"row 2, column sardine_recruits_billions: '{cells[0]}' could be 1.765 or 1765"
    ):
        recruits(cells, **others)


@pytest.mark.parametrize(
    ("cells", "others", "expected"),
    [
        (["1,765", "900", "850"], {}, [1765, 900, 850]),
        (["1,765", "2,125.5", "850.5"], {}, [1765, 2125.5, 850.5]),
        (["1,765", "850.5", "700.5"], {"biomass": "1,500,000"}, [1765, 850.5, 700.5]),
        (["1,765", "2,125", "0,9"], {"between": ";", "ratio": "0,5"}, [1.765, 2.125, 0.9]),
    ],
)
def test_a_mark_that_the_file_and_its_column_settle_is_read(cells, others, expected):
    assert recruits(cells, **others)[0] == expected


def test_an_odd_mark_with_one_meaning_is_read_and_named_and_spoils_no_other_cell():
    values, said = recruits(["1.765", "2.125", "0,9"])
    assert values == [1.765, 2.125, 0.9]
    assert "does not use: '0,9' as 0.9 (row 4, column sardine_recruits_billions)" in said


@pytest.mark.parametrize(
    "time", ["T00:00:00Z", "T09:30:00.000Z", " 00:00:00 UTC", "T23:00:00+02:00", "T00:00:00+0200", " SAST", "T21:59Z"]
)
def test_a_time_after_a_date_is_dropped(time):
    assert read(CLEAN.replace("2031-05-18", "2031-05-18" + time))[0] == VALUES


def test_a_local_midnight_written_in_utc_is_the_next_day():
    values, said = read(CLEAN.replace("2031-05-18", "2031-05-17T22:00:00Z"))
    assert values[1][4] == date(2031, 5, 18)
    assert "Read in South African time: '2031-05-17T22:00:00Z' as 2031-05-18" in said
