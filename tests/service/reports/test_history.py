import pytest

from service.reports.history import series_charts, series_plots, survey_against_series, survey_plots
from service.reports.wording import ordinal

SERIES = {
    2000: {"sardine_biomass_t": 400_000, "anchovy_catch_t": 0, "survey_start": "2000-05-18"},
    2001: {"sardine_biomass_t": 100_000, "anchovy_recruits_billions": 250.5},
    2003: {"sardine_west_biomass_t": 50_000, "sardine_south_biomass_t": 150_000, "no_may_survey": True},
    2004: {"sardine_west_biomass_t": 70_000},
}


def test_the_series_is_drawn_with_its_gaps_and_a_zero_is_no_gap():
    drawn = {
        title: [(each.label, each.x[0], each.y) for each in plot.series] for title, _, plot in series_plots(SERIES)
    }
    assert drawn == {
        "November biomass": [("Sardine", 2000, (400, 100, None, 200, None))],
        "May anchovy recruits": [("Anchovy", 2000, (None, 250.5, None, None, None))],
        "Catches": [("Anchovy", 2000, (0, None, None, None, None))],
    }
    assert [chart.title for chart in series_charts(SERIES)] == list(drawn)


def test_a_survey_is_marked_on_its_history():
    [(title, note, plot)] = survey_plots(SERIES, 2005, {"sardine_biomass_t": 300_000, "anchovy_biomass_t": 1})
    assert title == "November sardine biomass"
    assert [(each.x[0], each.y) for each in plot.series] == [(2000, (400, 100, None, 200, None, 300)), (2005, (300,))]
    assert note == (
        "At 300 000 t, the estimate of 2005 is the 2nd highest of the 4 surveys from 2000 to 2005. "
        "The median of the others is 200 000 t. The estimate of 2003 was 200 000 t."
    )


@pytest.mark.parametrize(
    ("year", "values", "said"),
    [
        (2005, {"sardine_biomass_t": 0}, "is the lowest of the 4"),
        (2005, {"sardine_biomass_t": 150_000}, "is the 2nd lowest of the 4"),
        (2005, {"sardine_biomass_t": 400_000}, "is the joint highest of the 4"),
        (2001, {"sardine_biomass_t": 6e6}, "highest of the 3 surveys from 2000 to 2003."),
        (2001, {"sardine_biomass_t": 6e6}, "The series has 100 000 t for 2001."),
        (1999, {"anchovy_recruits_billions": 9.25}, "At 9.25 billion, the estimate of 1999 is the lower of the 2"),
        (2002, {"anchovy_recruits_billions": 250.5}, "is the same as in the rest of the 2"),
    ],
)
def test_a_survey_is_placed_in_words(year, values, said):
    assert said in next(survey_plots(SERIES, year, values))[1]


def test_there_is_no_chart_without_another_year():
    values = {"sardine_biomass_t": 1.0}
    assert series_charts({}) == survey_against_series({}, 2005, values) == []
    assert survey_against_series({2005: values}, 2005, values) == []


def test_ordinals():
    assert " ".join(map(ordinal, (2, 3, 4, 11, 12, 13, 21, 22))) == "2nd 3rd 4th 11th 12th 13th 21st 22nd"
